#include "daemon/programs/generated/system_files.hpp"
#include "sinks/audio/cable_cards.hpp"

#include <fmt/format.h>

namespace pb {
namespace {

struct UnitsPcm {
    unsigned cable = 0;
    Substitutions values;
};

UnitsPcm describePcm(const SoundCable& pcm, const std::string& unit, unsigned cable) {
    std::string name = unit;
    const bool input = pcm.direction == AudioDirection::Record;
    const std::string direction = input ? "input" : "output";
    if (pcm.stream != kMainAudioStream)
        name += fmt::format("-{}", pcm.stream);
    return {cable,
            {
                {"name", name},
                {"unit", unit},
                {"description", std::string{pcm.description}},
                {"cable", std::to_string(cable)},
                {"card", cardIdOfCable(cable)},
                {"subdevice", std::to_string(cable % kCablesOnCard)},
                {"direction", direction},
                {"stream", input ? "capture" : "playback"},
                {"sharing", input ? "dsnoop" : "dmix"},
                {"hint", input ? "Input" : "Output"},
                {"alignment", input ? "no" : "roundup"},
                {"format", fmt::format("S{}_LE", pcm.bits)},
                {"channel_map", std::string{pcm.channelMap}},
                {"channels", std::to_string(splitWords(pcm.channelMap, ",").size())},
                {"rate", std::to_string(pcm.rate)},
                {"period", std::to_string(pcm.period)},
                {"buffer", std::to_string(pcm.buffer)},
                {"desktop_name", std::string{pcm.desktopName}},
                {"profile", fmt::format("{}:{}", direction, pcm.desktopName)},
            }};
}

/// Each PCM of a unit takes the next free cable of its direction.
std::vector<UnitsPcm> allPcms(DeviceKinds kinds) {
    std::vector<UnitsPcm> pcms;
    std::map<AudioDirection, unsigned> nextCable;
    for (const DeviceKind* kind : kinds) {
        for (const SoundCable& pcm : kind->soundCables) {
            for (unsigned unit = 0; unit < kUnitsWithSound; ++unit)
                pcms.push_back(
                    describePcm(pcm, fmt::format("{}{}", kind->name, unit), nextCable[pcm.direction]++));
        }
    }
    return pcms;
}

std::vector<UnitsPcm> desktopPcms(DeviceKinds kinds) {
    std::vector<UnitsPcm> pcms = allPcms(kinds);
    std::erase_if(pcms, [](const UnitsPcm& pcm) { return pcm.values.at("desktop_name").empty(); });
    return pcms;
}

} // namespace

Words unitsWithSound(DeviceKinds kinds) {
    Words units;
    for (const UnitsPcm& pcm : allPcms(kinds)) {
        if (std::ranges::count(units, pcm.values.at("unit")) == 0)
            units.push_back(pcm.values.at("unit"));
    }
    return units;
}

std::string soundModuleLoader(DeviceKinds kinds, const Path& source) {
    Words cards;
    for (const UnitsPcm& pcm : allPcms(kinds)) {
        if (const std::string card = cardIdOfCable(pcm.cable); std::ranges::count(cards, card) == 0)
            cards.push_back(card);
    }
    return fillTemplate(source / "sound/load-snd-aloop", {{"cable_cards", joined(cards, " ")}});
}

std::string alsaConfiguration(DeviceKinds kinds, const Path& source) {
    Words definitions;
    for (const UnitsPcm& pcm : allPcms(kinds))
        definitions.push_back(fillTemplate(source / "sound/pcm.conf.in", pcm.values));
    return fillTemplate(source / "sound/alsa.conf.in", {{"definitions", joined(definitions, "\n")}});
}

std::string wirePlumberRules(DeviceKinds kinds, const Path& source, std::string_view format) {
    std::string rules;
    for (const UnitsPcm& pcm : desktopPcms(kinds))
        rules += fillTemplate(source / fmt::format("sound/wireplumber-rule.{}.in", format), pcm.values);
    return fillTemplate(source / fmt::format("sound/wireplumber.{}.in", format), {{"rules", rules}});
}

std::map<std::string, std::string> soundProfiles(DeviceKinds kinds, const Path& source) {
    std::map<std::string, std::string> files;
    for (const UnitsPcm& pcm : desktopPcms(kinds))
        files[pcm.values.at("name") + ".conf"] = fillTemplate(source / "sound/profile.conf.in", pcm.values);
    return files;
}

} // namespace pb
