#pragma once

#include "daemon/cli/decode.hpp"
#include "daemon/cli/doctor/checks.hpp"

// What this device adds to the `plugbridge` command.
namespace pb::cli {

Command firmwareInspectCommand();

namespace doctor {
void checkDisplayAdapters(const System& system, Findings& findings);
}

} // namespace pb::cli
