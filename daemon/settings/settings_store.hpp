#pragma once

#include "base/log.hpp"
#include "base/mutex.hpp"
#include "base/ownership.hpp"
#include "daemon/settings/settings_layers.hpp"
#include "daemon/settings/state_file.hpp"

namespace pb {

/// The running daemon's SettingsLayers. The files are never written. Any thread; only reload() and commit()
/// wait for the disk.
class SettingsStore : Pinned {
public:
    /// Uses what is valid in the files, and logs the rest. Saved values live in `stateDir`.
    SettingsStore(Path configDir, const Path& stateDir, SettingsSchema kinds);

    Settings settingsOf(const KindSettings& kind, const std::string& unitName) const;
    /// Every setting of the kind, with its origin.
    Assignments explain(const KindSettings& kind, const std::string& unitName) const;
    /// What settingsOf() will return once `change` is committed. Throws if that makes values conflict.
    Settings preview(const KindSettings& kind, const std::string& unitName,
                     const SettingsChange& change) const;
    /// Throws, and changes nothing, if it cannot be saved.
    void commit(const std::string& unitName, const SettingsChange& change);

    /// Reads the files again, and logs what is wrong. A setting with a wrong value keeps the one it had. If a
    /// whole file cannot be read, nothing changes and this is false.
    bool reload();
    /// What is wrong in the files as they were last read, and in the saved values.
    Words problems() const;

private:
    SettingsLayers layers() const;
    void logProblems();

    const Path configDir_;
    const Path stateDir_;
    const SettingsSchema kinds_;
    Logger log_{"settings"};

    Mutex writing_; ///< Held across disk access, which `mutex_` never is.
    StateFile savedFile_;
    std::string savedFileProblem_;

    mutable Mutex mutex_;
    SettingsLayers layers_ PB_GUARDED_BY(mutex_);
    Words problems_ PB_GUARDED_BY(mutex_);
};

} // namespace pb
