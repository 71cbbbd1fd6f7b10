#pragma once

#include "daemon/cli/decode.hpp"
#include "daemon/cli/doctor/checks.hpp"

// What this device adds to the `plugbridge` command.
namespace pb::cli {

Command firmwareInstallCommand();
bool mayHoldKinectFirmware(Bytes file);
void describeKinectFirmware(Bytes file, const std::string& name, bool asJson);
std::vector<DecodeKind> kinectDecodeKinds();

namespace doctor {
void checkKinects(const System& system, Findings& findings);
}

} // namespace pb::cli
