#include "daemon/core/settings_editor.hpp"

#include "base/error.hpp"

namespace pb {
namespace {

constexpr size_t kMostWaitingChanges = 64;

} // namespace

SettingsEditor::SettingsEditor(EventLoop& loop, UnitRegistry& units, SettingsStore& store,
                               std::function<void(Unit&)> changed)
    : units_{units},
      store_{store},
      changed_{std::move(changed)},
      tasks_{loop},
      diskThread_{startThread("settings", [this](const std::stop_token&) { diskLoop_.run(); })} {}

SettingsEditor::~SettingsEditor() {
    diskLoop_.quit();
}

void SettingsEditor::change(Unit& unit, SettingsChange change, Unit::Done done) {
    enqueue(unit, Job{std::move(change), std::move(done), Settings{}});
}

void SettingsEditor::reload() {
    const auto applyToAll = [this] {
        for (Unit* unit : units_.units()) {
            const auto report = [unit](const std::string& error) {
                if (!error.empty())
                    unit->reportError("the reloaded settings were refused: " + error);
            };
            enqueue(*unit, Job{std::nullopt, report, Settings{}});
        }
    };
    diskLoop_.post([this, applyToAll] {
        if (store_.reload())
            tasks_.post(applyToAll);
    });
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
    Settings next = job.before;
    if (job.change) {
        const Settings wanted = store_.preview(unit.kind(), unit.name(), *job.change);
        for (const auto& entry : job.change->values)
            next.set(*entry.first, wanted.value(*entry.first));
    } else {
        next = store_.settingsOf(unit.kind(), unit.name());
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
            tasks_.post([this, &unit] { finish(unit, {}); });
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
