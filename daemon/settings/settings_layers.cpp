#include "daemon/settings/settings_layers.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "daemon/settings/state_file.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb {
namespace {

constexpr std::string_view kSavedOrigin = "saved";

/// For each setting all its values, from the default to the one that wins.
using Candidates = std::map<const Setting*, std::vector<Assignment>>;

void addCandidates(Candidates& candidates, const Sections& sections, std::string_view name) {
    if (const auto section = sections.find(name); section != sections.end()) {
        for (const auto& [setting, assignment] : section->second)
            candidates[setting].push_back(assignment);
    }
}

void addCandidates(Candidates& candidates, const SettingsLayers::Texts& texts, const std::string& unitName,
                   std::string_view origin) {
    const auto unit = texts.find(unitName);
    if (unit == texts.end())
        return;
    for (auto& [setting, values] : candidates) {
        try {
            if (const auto text = unit->second.find(std::string{setting->key}); text != unit->second.end())
                values.push_back({parseSetting(*setting, text->second), std::string{origin}});
        } catch (const Error&) {
            continue; // savedProblems() tells of it.
        }
    }
}

Assignments winnersOf(const Candidates& candidates) {
    Assignments winners;
    for (const auto& [setting, values] : candidates)
        winners[setting] = values.back();
    return winners;
}

Settings valuesOf(const Assignments& assignments) {
    std::vector<const Setting*> declared;
    for (const auto& entry : assignments)
        declared.push_back(entry.first);
    Settings settings{declared};
    for (const auto& [setting, assignment] : assignments)
        settings.set(*setting, assignment.value);
    return settings;
}

/// Empty if there is none.
std::string objectionTo(const Assignments& assignments, const KindSettings& kind) {
    try {
        if (kind.check != nullptr)
            kind.check(valuesOf(assignments));
        return {};
    } catch (const Error& error) {
        return error.what();
    }
}

/// Puts back every default that leaves the objection as it is. The values that remain are its cause.
Assignments culpritsOf(const std::string& objection, const Candidates& candidates, const KindSettings& kind) {
    Assignments trial = winnersOf(candidates);
    Assignments culprits = trial;
    std::erase_if(culprits, [&](const auto& entry) { return candidates.at(entry.first).size() == 1; });
    const auto isInnocent = [&](const auto& entry) {
        trial[entry.first] = candidates.at(entry.first).front();
        if (objectionTo(trial, kind) == objection)
            return true;
        trial[entry.first] = entry.second;
        return false;
    };
    // One default may fit only once another is back.
    for (size_t cleared = 1; cleared > 0;)
        cleared = std::erase_if(culprits, isInnocent);
    return culprits;
}

void addOnce(Words& problems, std::string_view problem) {
    if (std::string safe = printable(problem); std::ranges::count(problems, safe) == 0)
        problems.push_back(std::move(safe));
}

void addConflicts(const SettingsLayers& layers, const KindSettings& kind, const std::string& name,
                  Words& problems) {
    for (const SettingsConflict& conflict : layers.resolve(kind, name).conflicts) {
        for (const auto& [setting, assignment] : conflict.skipped) {
            const bool saved = assignment.origin == kSavedOrigin;
            const bool inFile = !saved && assignment.origin != "live";
            const std::string place =
                inFile ? assignment.origin : (saved ? layers.savedPath.string() + ": " : "") + name;
            addOnce(problems, fmt::format("{}: {} = {} is skipped, as {}{}", place, setting->key,
                                          settingText(assignment.value), conflict.reason,
                                          inFile ? ""
                                                 : fmt::format(", or run `plugbridge set {} --reset {}`",
                                                               name, setting->key)));
        }
    }
}

/// Keys that this release lacks are a later one's, and no mistake.
void savedProblems(const SettingsLayers& layers, const KindSettings& kind, const std::string& unitName,
                   Words& problems) {
    for (const auto& [key, text] : layers.saved.at(unitName)) {
        const auto setting = std::ranges::find(kind.settings, key, &Setting::key);
        try {
            if (setting != kind.settings.end())
                parseSetting(**setting, text);
        } catch (const Error& error) {
            addOnce(problems, fmt::format("{0}: {1}: {2} (`plugbridge set {1} --reset {3}` forgets it)",
                                          layers.savedPath.string(), unitName, error.what(), key));
        }
    }
}

/// Few own so many devices of a kind, and models have such numbers: Trigger 5, Kinect 360.
bool hasModelsNumber(std::string_view section, const KindSettings& kind) {
    const std::string_view number = section.substr(kind.name.size());
    return number.size() > 1 || number >= "5";
}

} // namespace

Settings ResolvedSettings::values() const {
    return valuesOf(inForce);
}

SettingsLayers SettingsLayers::peek(const Path& configDir, const Path& stateDir,
                                    const SettingsSchema& kinds) {
    SettingsLayers layers{.files = readSettingsFiles(configDir, kinds),
                          .savedPath = stateDir / "settings.json"};
    peekAtState(layers.savedPath,
                [&](const nlohmann::json& stored) { layers.saved = stored.at("units").get<Texts>(); });
    return layers;
}

void SettingsLayers::apply(const std::string& unitName, const SettingsChange& change) {
    for (const auto& [setting, value] : change.values) {
        const std::string key{setting->key};
        live[unitName].erase(key);
        if (value)
            (change.save ? saved : live)[unitName][key] = settingText(*value);
        else if (saved.contains(unitName))
            saved[unitName].erase(key);
    }
}

ResolvedSettings SettingsLayers::resolve(const KindSettings& kind, const std::string& unitName) const {
    Candidates candidates;
    for (const Setting* setting : kind.settings)
        candidates[setting] = {{parseSetting(*setting, setting->defaultText), "default"}};
    addCandidates(candidates, files.sections, kind.name);
    if (unitName != kind.name)
        addCandidates(candidates, files.sections, unitName);
    addCandidates(candidates, saved, unitName, kSavedOrigin);
    addCandidates(candidates, live, unitName, "live");

    ResolvedSettings result;
    while (true) {
        result.inForce = winnersOf(candidates);
        const std::string objection = objectionTo(result.inForce, kind);
        const Assignments culprits =
            objection.empty() ? Assignments{} : culpritsOf(objection, candidates, kind);
        if (culprits.empty())
            return result;
        for (const auto& entry : culprits)
            candidates[entry.first].pop_back();
        result.conflicts.push_back({culprits, objection});
    }
}

Words SettingsLayers::problems(const SettingsSchema& kinds, const std::set<std::string>& knownUnits) const {
    constexpr size_t kMostListed = 40;
    Words problems = files.problems;
    std::set<std::string> names;
    for (const auto& entry : files.places)
        names.insert(entry.first);
    for (const Texts* texts : {&saved, &live}) {
        for (const auto& entry : *texts)
            names.insert(entry.first);
    }

    for (const std::string& name : names) {
        const KindSettings* kind = kindOfSection(name, kinds);
        if (kind == nullptr || problems.size() >= kMostListed)
            continue;
        if (files.places.contains(name) && hasModelsNumber(name, *kind) && !knownUnits.contains(name))
            addOnce(problems, fmt::format("{}: [{}] is for the unit with that number, and there is none; {}",
                                          files.places.at(name), name, modelSectionCure(*kind)));
        if (saved.contains(name))
            savedProblems(*this, *kind, name, problems);
        addConflicts(*this, *kind, name, problems);
    }
    return problems;
}

Words SettingsLayers::overriddenLines(const SettingsSchema& kinds) const {
    Words lines;
    for (const auto& [unitName, values] : saved) {
        const KindSettings* kind = kindOfSection(unitName, kinds);
        if (kind == nullptr)
            continue;
        Candidates fromFiles;
        addCandidates(fromFiles, files.sections, kind->name);
        addCandidates(fromFiles, files.sections, unitName);
        for (const auto& [setting, assignment] : winnersOf(fromFiles)) {
            const auto kept = values.find(std::string{setting->key});
            if (kept != values.end() && kept->second != settingText(assignment.value))
                lines.push_back(
                    fmt::format("{0}: {1} keeps its saved {2}; `plugbridge set --reset {1} {2}` forgets that",
                                assignment.origin, unitName, setting->key));
        }
    }
    return lines;
}

} // namespace pb
