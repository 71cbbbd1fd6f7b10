#include "daemon/core/settings_editor.hpp"

#include "base/error.hpp"

#include <fmt/format.h>

namespace pb {
namespace {

constexpr size_t kMostWaitingChanges = 64;

} // namespace

SettingsEditor::SettingsEditor(EventLoop& loop, UnitRegistry& units, SettingsStore& store,
                               std::function<void(Unit&)> changed, Task stored)
    : units_{units},
      store_{store},
      changed_{std::move(changed)},
      stored_{std::move(stored)},
      tasks_{loop},
      diskThread_{startThread("settings", [this](const std::stop_token&) { diskLoop_.run(); })} {
    units_.setEditor([this](Unit& unit, const Setting& setting, SettingValue value, Unit::Done done) {
        change(unit, {.values = {{&setting, std::move(value)}}}, std::move(done));
    });
}

SettingsEditor::~SettingsEditor() {
    units_.setEditor({});
    diskLoop_.quit();
}

void SettingsEditor::change(Unit& unit, SettingsChange change, Unit::Done done) {
    enqueue(unit, Job{std::move(change), std::move(done), Settings{}});
}

void SettingsEditor::reload() {
    const auto applyToAll = [this] {
        for (Unit* unit : units_.units()) {
            const auto retry = [this, unit](const std::string& error) {
                if (!error.empty())
                    reloadOneByOne(*unit, error);
            };
            enqueue(*unit, Job{std::nullopt, retry, Settings{}});
        }
        stored_();
    };
    diskLoop_.post([this, applyToAll] {
        if (store_.reload())
            tasks_.post(applyToAll);
    });
}

/// A value that the driver refuses costs no other. Two rounds, since one value may have to wait for another.
void SettingsEditor::reloadOneByOne(Unit& unit, const std::string& refusal) {
    unit.log().debug("the reloaded settings were refused as a whole: {}", refusal);
    const Settings running = unit.settings();
    for (const auto& [setting, stored] : store_.explain(unit.kind(), unit.name())) {
        if (stored.value == running.value(*setting))
            continue;
        const auto report = [&unit, origin = stored.origin, key = setting->key](const std::string& error) {
            if (!error.empty())
                unit.reportError(fmt::format("{}: the reloaded {} was refused: {}", origin, key, error));
        };
        const auto again = [this, &unit, report, only = setting](const std::string& error) {
            if (!error.empty())
                enqueue(unit, Job{std::nullopt, report, Settings{}, only});
        };
        enqueue(unit, Job{std::nullopt, again, Settings{}, setting});
    }
}

Settings SettingsEditor::wantedBy(const Job& job, const Unit& unit) const {
    const Settings stored = store_.settingsOf(unit.kind(), unit.name());
    const Settings wanted = job.change ? store_.preview(unit.kind(), unit.name(), *job.change) : stored;
    Settings next = job.before;
    for (const Setting* setting : unit.kind().settings) {
        // A change may also free a value that a conflict had held back.
        const bool affected = job.change ? job.change->values.contains(setting) ||
                                               wanted.value(*setting) != stored.value(*setting)
                                         : job.only == nullptr || job.only == setting;
        if (affected)
            next.set(*setting, wanted.value(*setting));
    }
    return next;
}

void SettingsEditor::enqueue(Unit& unit, Job job) {
    std::deque<Job>& waiting = jobs_[&unit];
    if (waiting.size() >= kMostWaitingChanges) {
        job.done(unit.name() + " is busy with earlier changes; try again in a moment");
        return;
    }
    waiting.push_back(std::move(job));
    if (waiting.size() == 1)
        askDriver(unit);
}

void SettingsEditor::askDriver(Unit& unit) {
    Job& job = jobs_[&unit].front();
    job.before = unit.settings();
    Settings next;
    try {
        next = wantedBy(job, unit);
    } catch (const Error& conflict) {
        tasks_.post([this, &unit, error = std::string{conflict.what()}] { finish(unit, error); });
        return;
    }
    unit.configure(std::move(next), tasks_.guard([this, &unit](const std::string& error) {
        if (error.empty())
            commit(unit);
        else
            finish(unit, error);
    }));
}

void SettingsEditor::commit(Unit& unit) {
    const Job& job = jobs_[&unit].front();
    if (!job.change) {
        finish(unit, {});
        return;
    }
    diskLoop_.post([this, &unit, change = *job.change, before = job.before] {
        try {
            store_.commit(unit.name(), change);
            tasks_.post([this, &unit] {
                stored_();
                finish(unit, {});
            });
        } catch (const std::exception& failure) {
            const std::string error = failure.what();
            unit.configure(before,
                           tasks_.guard([this, &unit, error](const std::string&) { finish(unit, error); }));
        }
    });
}

void SettingsEditor::finish(Unit& unit, const std::string& error) {
    std::deque<Job>& waiting = jobs_[&unit];
    const Job job = std::move(waiting.front());
    waiting.pop_front();
    const bool changed = unit.settings() != job.before;
    if (!waiting.empty())
        askDriver(unit);
    if (changed)
        changed_(unit);
    job.done(error);
}

} // namespace pb
