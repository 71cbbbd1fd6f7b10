#pragma once

#include "base/log.hpp"
#include "base/mutex.hpp"
#include "base/ownership.hpp"
#include "daemon/settings/settings_files.hpp"
#include "daemon/settings/state_file.hpp"

namespace pb {

/// One `set`. A setting without a value goes back to what the files say.
struct SettingsChange {
    std::map<const Setting*, std::optional<SettingValue>> values;
    bool save = false;
};

/// Where each unit's settings come from. Later ones win: the defaults, the files' section for its kind,
/// their section for the unit, what `set --save` stored, and what `set` changed since the last reload.
/// The files are never written. Any thread; only reload() and commit() wait for the disk.
class SettingsStore : Pinned {
public:
    /// Uses what is valid in the files, and logs the rest. Saved values live in `stateDir`.
    SettingsStore(Path configDir, const Path& stateDir, const SettingsSchema& kinds);

    Settings settingsOf(const KindSettings& kind, const std::string& unitName) const;
    /// Every setting of the kind, with its origin.
    Assignments explain(const KindSettings& kind, const std::string& unitName) const;
    /// What settingsOf() will return once `change` is committed.
    Settings preview(const KindSettings& kind, const std::string& unitName,
                     const SettingsChange& change) const;
    /// Throws, and changes nothing, if it cannot be saved.
    void commit(const std::string& unitName, const SettingsChange& change);

    /// Reads the files again. If anything is wrong in them it is logged, nothing changes, and this is false.
    bool reload();
    /// What was wrong when the files were last read.
    Words problems() const;

private:
    /// By unit, then by key. Text, so that the values of settings that this release lacks are kept.
    using Typed = std::map<std::string, std::map<std::string, std::string>>;

    struct Layers {
        Sections files;
        Typed saved;
        Typed live;

        void apply(const std::string& unitName, const SettingsChange& change);
        Assignments resolve(const KindSettings& kind, const std::string& unitName) const;
    };

    Layers layers() const;
    void warnOfOverriddenLines();

    const Path configDir_;
    const SettingsSchema kinds_;
    Logger log_{"settings"};

    Mutex writing_; ///< Held across disk access, which `mutex_` never is.
    StateFile savedFile_;
    std::string savedFileProblem_;

    mutable Mutex mutex_;
    Layers layers_ PB_GUARDED_BY(mutex_);
    Words problems_ PB_GUARDED_BY(mutex_);
};

} // namespace pb
