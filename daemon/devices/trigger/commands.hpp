#pragma once

#include "daemon/cli/decode.hpp"
#include "daemon/cli/doctor/checks.hpp"
#include "daemon/cli/selftest_step.hpp"

// What this device adds to the `plugbridge` command.
namespace pb::cli {

bool isTriggerFirmware(Bytes file);
void describeTriggerFirmware(Bytes file, const std::string& name, bool asJson);
std::vector<SelfTestStep> triggerSelfTestSteps();

namespace doctor {
void checkDisplayAdapters(const System& system, Findings& findings);
}

} // namespace pb::cli
