#pragma once

#include "daemon/cli/decode.hpp"
#include "daemon/cli/doctor/checks.hpp"
#include "daemon/cli/selftest_step.hpp"

// What this device adds to the `plugbridge` command.
namespace pb::cli {

Command cutoutCommand();
Command firmwareInstallCommand();
bool mayHoldKinectFirmware(Bytes file);
void describeKinectFirmware(Bytes file, const std::string& name, bool asJson);
std::vector<DecodeKind> kinectDecodeKinds();
std::vector<SelfTestStep> kinectSelfTestSteps();

namespace doctor {
void checkKinects(const System& system, Findings& findings);
}

} // namespace pb::cli
