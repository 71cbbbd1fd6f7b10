#pragma once

#include "base/thread.hpp"
#include "daemon/core/unit_registry.hpp"
#include "daemon/settings/settings_store.hpp"

#include <deque>

namespace pb {

/// Takes changes to the drivers and the store. A unit's changes go one at a time, so that none is lost to
/// another, and the disk is left to a thread of its own. Main thread only.
class SettingsEditor : Pinned {
public:
    /// `changed` hears of each unit whose settings have changed, and `stored` of each change to the store.
    SettingsEditor(
        EventLoop& loop, UnitRegistry& units, SettingsStore& store, std::function<void(Unit&)> changed,
        Task stored = [] {});
    ~SettingsEditor();

    /// All or nothing: what the driver refuses is not saved, and what cannot be saved is undone.
    void change(Unit& unit, SettingsChange change, Unit::Done done);
    void reload();

private:
    struct Job {
        std::optional<SettingsChange> change; ///< Empty for a reload.
        Unit::Done done;
        Settings before;
        const Setting* only = nullptr; ///< Limits a reload to this setting.
    };

    void enqueue(Unit& unit, Job job);
    void reloadOneByOne(Unit& unit, const std::string& refusal);
    Settings wantedBy(const Job& job, const Unit& unit) const;
    void askDriver(Unit& unit);
    void commit(Unit& unit);
    void finish(Unit& unit, const std::string& error);

    UnitRegistry& units_;
    SettingsStore& store_;
    std::function<void(Unit&)> changed_;
    Task stored_;
    std::map<Unit*, std::deque<Job>> jobs_; ///< The first of each is under way.
    TaskScope tasks_;
    EventLoop diskLoop_;
    std::jthread diskThread_;
};

} // namespace pb
