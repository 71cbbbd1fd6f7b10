#pragma once

#include "base/files.hpp"
#include "daemon/cli/client.hpp"

namespace pb::cli {

struct PageRange {
    unsigned first = 0;
    unsigned last = 0;
};

/// "FIRST-LAST" or one page, in decimal or with 0x. Throws a UsageError.
PageRange parsePageRange(std::string_view text);

/// Saves a CubeEye's flash pages back to back, with a progress bar if standard error is a terminal.
/// "-" is standard output.
void saveFlashPages(DaemonClient& daemon, const std::string& device, PageRange pages, const Path& output);

} // namespace pb::cli
