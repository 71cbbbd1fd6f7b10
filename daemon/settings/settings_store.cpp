#include "daemon/settings/settings_store.hpp"

#include "base/error.hpp"
#include "daemon/settings/unit_numbers.hpp"

#include <nlohmann/json.hpp>

namespace pb {
namespace {

constexpr unsigned kSavedVersion = 1;

/// A slip of the finger must not send a running device back to the default.
void keepRefused(SettingsFiles& read, const Sections& before) {
    for (const auto& [name, setting] : read.refused) {
        const auto section = before.find(name);
        if (section != before.end() && section->second.contains(setting))
            read.sections[name].try_emplace(setting, section->second.at(setting));
    }
}

} // namespace

SettingsStore::SettingsStore(Path configDir, const Path& stateDir, SettingsSchema kinds)
    : configDir_{std::move(configDir)},
      stateDir_{stateDir},
      kinds_{std::move(kinds)},
      savedFile_{stateDir / "settings.json", kSavedVersion},
      layers_{.files = readSettingsFiles(configDir_, kinds_), .savedPath = stateDir / "settings.json"} {
    SettingsLayers::Texts saved;
    savedFileProblem_ = savedFile_.load(
        [&](const nlohmann::json& stored) { saved = stored.at("units").get<SettingsLayers::Texts>(); });
    layers_.saved = std::move(saved);
    problems_ = layers_.problems(kinds_, numberedUnits(stateDir_));
    logProblems();
}

SettingsLayers SettingsStore::layers() const {
    const MutexLock lock{mutex_};
    return layers_;
}

Assignments SettingsStore::explain(const KindSettings& kind, const std::string& unitName) const {
    return layers().resolve(kind, unitName).inForce;
}

Settings SettingsStore::settingsOf(const KindSettings& kind, const std::string& unitName) const {
    return layers().resolve(kind, unitName).values();
}

Settings SettingsStore::preview(const KindSettings& kind, const std::string& unitName,
                                const SettingsChange& change) const {
    SettingsLayers next = layers();
    next.apply(unitName, change);
    const ResolvedSettings resolved = next.resolve(kind, unitName);
    for (const SettingsConflict& conflict : resolved.conflicts) {
        for (const auto& [setting, value] : change.values) {
            if (value && conflict.skipped.contains(setting))
                throw Error{conflict.reason};
        }
    }
    return resolved.values();
}

void SettingsStore::commit(const std::string& unitName, const SettingsChange& change) {
    const MutexLock writing{writing_};
    SettingsLayers next = layers();
    const SettingsLayers::Texts savedBefore = next.saved;
    next.apply(unitName, change);
    if (next.saved != savedBefore)
        savedFile_.save({{"units", next.saved}});
    Words problems = next.problems(kinds_, numberedUnits(stateDir_));
    const MutexLock lock{mutex_};
    layers_ = std::move(next);
    problems_ = std::move(problems);
}

bool SettingsStore::reload() {
    const MutexLock writing{writing_};
    SettingsLayers next = layers();
    SettingsFiles read = readSettingsFiles(configDir_, kinds_);
    const bool complete = read.complete;
    if (complete) {
        keepRefused(read, next.files.sections);
        next.files = std::move(read);
        next.live.clear();
    } else {
        next.files.problems = std::move(read.problems);
    }
    Words problems = next.problems(kinds_, numberedUnits(stateDir_));
    {
        const MutexLock lock{mutex_};
        layers_ = std::move(next);
        problems_ = std::move(problems);
    }
    logProblems();
    if (complete)
        log_.info("reloaded");
    else
        log_.error("not reloaded; the running settings are kept");
    return complete;
}

Words SettingsStore::problems() const {
    const MutexLock lock{mutex_};
    Words all = problems_;
    if (!savedFileProblem_.empty())
        all.push_back(savedFileProblem_);
    return all;
}

void SettingsStore::logProblems() {
    for (const std::string& problem : problems())
        log_.error("{}", problem);
    for (const std::string& line : layers().overriddenLines(kinds_))
        log_.warn("{}", line);
}

} // namespace pb
