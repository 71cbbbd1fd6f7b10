#pragma once

#include "daemon/cli/command.hpp"

namespace pb::cli {

// The subcommands of `plugbridge firmware`. Each is defined in the file of its name.
Command firmwareInspectCommand();
Command firmwareInstallCommand();

} // namespace pb::cli
