#pragma once

#include "daemon/cli/doctor/system.hpp"

namespace pb::cli::doctor {

/// A line such as "options v4l2loopback devices=2".
struct ModprobeLine {
    Path file;
    size_t number = 0;
    Words rest; ///< What follows the module's name. A quoted space does not split.

    std::string place() const { return file.string() + ":" + std::to_string(number); }
};

/// The lines of modprobe.d that start with `verb` and are about `module`, as modprobe would read them.
std::vector<ModprobeLine> modprobeLines(const System& system, std::string_view verb, std::string_view module);

/// The kernel takes hyphens and underscores in names as the same.
std::string withUnderscores(std::string_view name);

} // namespace pb::cli::doctor
