#pragma once

#include "daemon/cli/command.hpp"

namespace pb::cli {

/// The `plugbridge` program with all its commands.
Command plugbridgeProgram();

// Each is defined in the file of its name.

} // namespace pb::cli
