#pragma once

#include "base/files.hpp"
#include "base/words.hpp"
#include "daemon/settings/setting.hpp"

namespace pb {

constexpr int kSettingsVersion = 1;

struct Assignment {
    SettingValue value;
    std::string origin; ///< "default", "FILE:LINE", "saved" or "live".
};

using Assignments = std::map<const Setting*, Assignment>;
/// By the name of a kind ("kinect") or of a unit ("kinect0").
using Sections = std::map<std::string, Assignments, std::less<>>;

struct SettingsFiles {
    Sections sections; ///< What was valid.
    Words problems;    ///< Each "FILE:LINE: cause; cure".
};

/// Reads plugbridge.toml, then conf.d/*.toml in the order of their names. None has to exist.
SettingsFiles readSettingsFiles(const Path& configDir, const SettingsSchema& kinds);

/// The kind that a section such as "kinect" or "kinect0" is about, or null.
const KindSettings* kindOfSection(std::string_view section, const SettingsSchema& kinds);

} // namespace pb
