#pragma once

#include "daemon/cli/decode.hpp"
#include "daemon/cli/doctor/checks.hpp"

// What this device adds to the `plugbridge` command.
namespace pb::cli {

Command calibrateCommand();
Command pairCommand();
DecodeKind wiimoteDecodeKind();

namespace doctor {
void checkWiimotes(const System& system, Findings& findings);
}

} // namespace pb::cli
