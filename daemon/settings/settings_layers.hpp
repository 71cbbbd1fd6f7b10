#pragma once

#include "daemon/settings/settings_files.hpp"

#include <set>

namespace pb {

/// One `set`. A setting without a value goes back to what the files say.
struct SettingsChange {
    std::map<const Setting*, std::optional<SettingValue>> values;
    bool save = false;
};

/// Values that cannot hold together, and so are skipped.
struct SettingsConflict {
    Assignments skipped;
    std::string reason; ///< "cause; cure".
};

struct ResolvedSettings {
    Assignments inForce; ///< Every setting of the kind.
    std::vector<SettingsConflict> conflicts;

    Settings values() const;
};

/// Where each unit's settings come from. Later ones win: the defaults, the files' section for its kind,
/// their section for the unit, what `set --save` stored, and what `set` changed since the last reload.
struct SettingsLayers {
    /// By unit, then by key. Text, so that the values of settings that this release lacks are kept.
    using Texts = std::map<std::string, std::map<std::string, std::string>>;

    SettingsFiles files;
    Texts saved;
    Texts live;
    Path savedPath;

    /// As the daemon would start with them. Nothing on disk is changed.
    static SettingsLayers peek(const Path& configDir, const Path& stateDir, const SettingsSchema& kinds);

    void apply(const std::string& unitName, const SettingsChange& change);
    /// The kind's own name as `unitName` gives what holds for a unit with no settings of its own.
    ResolvedSettings resolve(const KindSettings& kind, const std::string& unitName) const;

    /// Each "PLACE: cause; cure". `knownUnits` are the names that have been given to devices.
    Words problems(const SettingsSchema& kinds, const std::set<std::string>& knownUnits) const;
    /// The lines of the files that a saved value outranks, in the same form.
    Words overriddenLines(const SettingsSchema& kinds) const;
};

} // namespace pb
