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
    /// The settings, with their sections, that were given a value which they cannot have.
    std::vector<std::pair<std::string, const Setting*>> refused;
    /// "FILE:LINE" of each section's first mention.
    std::map<std::string, std::string> places;
    bool complete = true; ///< False if a whole file or folder had to be skipped.
};

/// Reads plugbridge.toml, then conf.d/*.toml in the order of their names. None has to exist.
SettingsFiles readSettingsFiles(const Path& configDir, const SettingsSchema& kinds);

/// The kind that a section such as "kinect" or "kinect0" is about, or null.
const KindSettings* kindOfSection(std::string_view section, const SettingsSchema& kinds);

/// The cure for a section that names a model of this kind.
std::string modelSectionCure(const KindSettings& kind);

} // namespace pb
