#pragma once

#include "base/files.hpp"
#include "daemon/cli/command.hpp"

namespace pb::cli {

/// For work that takes minutes: throws now what would stop its result from being saved.
void checkBinaryOutput(const Path& output, const UsageError& ifTerminal);

} // namespace pb::cli
