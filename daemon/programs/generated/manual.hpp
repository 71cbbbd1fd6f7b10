#pragma once

#include "daemon/cli/command.hpp"
#include "daemon/core/device_kind.hpp"
#include "daemon/settings/settings_files.hpp"

// The documents that the build derives from the declarations of commands and settings.
namespace pb::cli {

// Sections of the manual.
constexpr int kUserCommands = 1;
constexpr int kFileFormatsSection = 5;
constexpr int kSystemCommands = 8;

std::string commandManual(const Command& program, int section);
/// What the manual says of plugbridge-sim, which cannot use the daemon's code and so parses by itself.
Command simulatorDescription();
std::string bashCompletion(const Command& program);

/// plugbridge.toml, with every setting commented out at its default.
std::string defaultSettingsFile(DeviceKinds kinds);
std::string settingsManual(DeviceKinds kinds);
/// In Markdown.
std::string settingsReference(DeviceKinds kinds);

/// Text made safe for a line of a manual page, with `code` in bold.
std::string roff(std::string_view text);
std::string manualHead(std::string_view name, int section, std::string_view summary);

} // namespace pb::cli
