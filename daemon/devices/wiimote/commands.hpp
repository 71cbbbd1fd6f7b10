#pragma once

#include "daemon/cli/decode.hpp"
#include "daemon/cli/doctor/checks.hpp"
#include "daemon/cli/selftest_step.hpp"

// What this device adds to the `plugbridge` command.
namespace pb::cli {

Command calibrateCommand();
Command pairCommand();
DecodeKind wiimoteDecodeKind();
std::vector<SelfTestStep> wiimoteSelfTestSteps();

namespace doctor {
void checkWiimotes(const System& system, Findings& findings);
}

} // namespace pb::cli
