#pragma once

#include "daemon/cli/doctor/system.hpp"

namespace pb::cli::doctor {

enum class Severity {
    Warning, ///< Something may be missed.
    Problem, ///< A device cannot work.
};

struct Finding {
    std::string id; ///< Stable, for scripts. docs/troubleshooting.md lists them.
    Severity severity = Severity::Problem;
    std::string message;
    std::string cure; ///< A command to paste, where one can do it.
};

using Findings = std::vector<Finding>;

constexpr const char* kInstallCure = "run tools/install in plugbridge's source folder";

/// Quoted for the shell, if it has to be.
std::string shellWord(const std::string& text);

struct Check {
    std::string_view title;
    void (*run)(const System& system, Findings& findings) = nullptr;
};

void checkModules(const System& system, Findings& findings);
void checkModuleOptions(const System& system, Findings& findings);
void checkPermissions(const System& system, Findings& findings);
void checkAutosuspend(const System& system, Findings& findings);
void checkSettings(const System& system, Findings& findings);
void checkDaemon(const System& system, Findings& findings);

/// For a device's own check: a finding if its link is slower than `megabits` a second.
void checkSpeed(const System& system, const UsbEntry& device, unsigned megabits, Severity severity,
                Findings& findings);

} // namespace pb::cli::doctor
