#include "daemon/recording/noting_witness.hpp"

#include "daemon/core/unit.hpp"
#include "daemon/recording/notes.hpp"

#include <nlohmann/json.hpp>

namespace pb::recording {

nlohmann::json settingTextsOf(const Unit& unit) {
    const Settings settings = unit.settings();
    auto texts = nlohmann::json::object();
    for (const Setting* setting : unit.kind().settings)
        texts[std::string{setting->key}] = settingText(settings.value(*setting));
    return texts;
}

void NotingWitness::unitClaimed(Unit& unit) {
    spool_.note({{"note", "claim"}, {"name", unit.name()}, {"settings", settingTextsOf(unit)}});
}

void NotingWitness::settingsChanging(const Unit& unit, const Settings& next) {
    const Settings before = unit.settings();
    auto changes = nlohmann::json::object();
    for (const Setting* setting : unit.kind().settings) {
        if (next.value(*setting) != before.value(*setting))
            changes[std::string{setting->key}] = settingText(next.value(*setting));
    }
    spool_.note({{"note", "set"}, {"settings", changes}});
}

void NotingWitness::settingsRefused() {
    spool_.note({{"note", "refused"}});
}

void NotingWitness::requesting(std::string_view name, const nlohmann::json& arguments) {
    spool_.note({{"note", "request"}, {"request", name}, {"arguments", arguments}});
}

void NotingWitness::demandChanging(std::string_view stream, bool wanted) {
    spool_.note({{"note", "demand"}, {"stream", stream}, {"wanted", wanted}});
}

void NotingWitness::modeChanging(std::string_view stream, uint32_t monitorId,
                                 const std::optional<DisplayMode>& mode) {
    spool_.note(modeNote(stream, monitorId, mode));
}

void NotingWitness::driverPausing() {
    if (!paused_.exchange(true))
        spool_.note({{"note", "pause"}});
}

void NotingWitness::driverStarting() {
    if (paused_.exchange(false))
        spool_.note({{"note", "resume"}});
}

void NotingWitness::sharingDevice() {
    if (!shared_.exchange(true))
        spool_.note({{"note", "shared"}});
}

} // namespace pb::recording
