#pragma once

#include "daemon/cli/decode.hpp"
#include "daemon/cli/doctor/checks.hpp"
#include "daemon/cli/selftest_step.hpp"

// What this device adds to the `plugbridge` command.
namespace pb::cli {

struct PageRange {
    unsigned first = 0;
    unsigned last = 0;
};

/// "FIRST-LAST" or one page, in decimal or with 0x. Throws a UsageError.
PageRange parsePageRange(std::string_view text);

/// `calibration --pages`.
void addCubeEyeCommands(Command& program);
DecodeKind cubeEyeDecodeKind();
std::vector<SelfTestStep> cubeEyeSelfTestSteps();

namespace doctor {
void checkCubeEyes(const System& system, Findings& findings);
}

} // namespace pb::cli
