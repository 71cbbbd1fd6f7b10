#include "daemon/settings/settings_store.hpp"

#include "base/error.hpp"

#include <nlohmann/json.hpp>

namespace pb {
namespace {

constexpr unsigned kSavedVersion = 1;

Settings valuesOf(const KindSettings& kind, const Assignments& assignments) {
    Settings settings{kind.settings};
    for (const auto& [setting, assignment] : assignments)
        settings.set(*setting, assignment.value);
    return settings;
}

void overlay(Assignments& result, const Sections& sections, std::string_view name) {
    if (const auto section = sections.find(name); section != sections.end()) {
        for (const auto& [setting, assignment] : section->second)
            result[setting] = assignment;
    }
}

void overlay(Assignments& result, const std::map<std::string, std::string>& typed,
             const std::string& origin) {
    for (auto& [setting, assignment] : result) {
        const auto text = typed.find(std::string{setting->key});
        if (text == typed.end())
            continue;
        try {
            assignment = {parseSetting(*setting, text->second), origin};
        } catch (const Error&) {
            continue; // Saved by a release that allows more.
        }
    }
}

} // namespace

void SettingsStore::Layers::apply(const std::string& unitName, const SettingsChange& change) {
    for (const auto& [setting, value] : change.values) {
        const std::string key{setting->key};
        live[unitName].erase(key);
        if (value)
            (change.save ? saved : live)[unitName][key] = settingText(*value);
        else if (saved.contains(unitName))
            saved[unitName].erase(key);
    }
}

Assignments SettingsStore::Layers::resolve(const KindSettings& kind, const std::string& unitName) const {
    Assignments result;
    for (const Setting* setting : kind.settings)
        result[setting] = {parseSetting(*setting, setting->defaultText), "default"};
    overlay(result, files, kind.name);
    overlay(result, files, unitName);
    if (saved.contains(unitName))
        overlay(result, saved.at(unitName), "saved");
    if (live.contains(unitName))
        overlay(result, live.at(unitName), "live");
    return result;
}

SettingsStore::SettingsStore(Path configDir, const Path& stateDir, const SettingsSchema& kinds)
    : configDir_{std::move(configDir)}, kinds_{kinds}, savedFile_{stateDir / "settings.json", kSavedVersion} {
    Typed saved;
    savedFileProblem_ =
        savedFile_.load([&](const nlohmann::json& stored) { saved = stored.at("units").get<Typed>(); });
    layers_.saved = std::move(saved);
    SettingsFiles read = readSettingsFiles(configDir_, kinds_);
    layers_.files = std::move(read.sections);
    problems_ = std::move(read.problems);
    for (const std::string& problem : problems())
        log_.error("{}", problem);
    warnOfOverriddenLines();
}

SettingsStore::Layers SettingsStore::layers() const {
    const MutexLock lock{mutex_};
    return layers_;
}

Assignments SettingsStore::explain(const KindSettings& kind, const std::string& unitName) const {
    return layers().resolve(kind, unitName);
}

Settings SettingsStore::settingsOf(const KindSettings& kind, const std::string& unitName) const {
    return valuesOf(kind, explain(kind, unitName));
}

Settings SettingsStore::preview(const KindSettings& kind, const std::string& unitName,
                                const SettingsChange& change) const {
    Layers next = layers();
    next.apply(unitName, change);
    return valuesOf(kind, next.resolve(kind, unitName));
}

void SettingsStore::commit(const std::string& unitName, const SettingsChange& change) {
    const MutexLock writing{writing_};
    Layers next = layers();
    const Typed savedBefore = next.saved;
    next.apply(unitName, change);
    if (next.saved != savedBefore)
        savedFile_.save({{"units", next.saved}});
    const MutexLock lock{mutex_};
    layers_ = std::move(next);
}

bool SettingsStore::reload() {
    const MutexLock writing{writing_};
    SettingsFiles read = readSettingsFiles(configDir_, kinds_);
    const bool valid = read.problems.empty();
    {
        const MutexLock lock{mutex_};
        problems_ = read.problems;
        if (valid) {
            layers_.files = std::move(read.sections);
            layers_.live.clear();
        }
    }
    for (const std::string& problem : read.problems)
        log_.error("{}", problem);
    if (valid) {
        log_.info("reloaded");
        warnOfOverriddenLines();
    } else {
        log_.error("not reloaded; the running settings are kept");
    }
    return valid;
}

Words SettingsStore::problems() const {
    const MutexLock lock{mutex_};
    Words all = problems_;
    if (!savedFileProblem_.empty())
        all.push_back(savedFileProblem_);
    return all;
}

void SettingsStore::warnOfOverriddenLines() {
    const Layers all = layers();
    for (const auto& [unitName, values] : all.saved) {
        const KindSettings* kind = kindOfSection(unitName, kinds_);
        if (kind == nullptr)
            continue;
        Assignments fromFiles;
        overlay(fromFiles, all.files, kind->name);
        overlay(fromFiles, all.files, unitName);
        for (const auto& [setting, assignment] : fromFiles) {
            const auto saved = values.find(std::string{setting->key});
            if (saved != values.end() && saved->second != settingText(assignment.value))
                log_.warn("{0}: {1} keeps its saved {2}; `plugbridge set --reset {1} {2}` forgets that",
                          assignment.origin, unitName, setting->key);
        }
    }
}

} // namespace pb
