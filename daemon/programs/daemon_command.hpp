#pragma once

#include "daemon/cli/command.hpp"

namespace pb::cli {

/// The `plugbridged` program.
Command daemonCommand();

} // namespace pb::cli
