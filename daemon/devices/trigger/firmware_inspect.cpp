#include "base/files.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/cli/text/terminal.hpp"
#include "daemon/devices/trigger/commands.hpp"
#include "decoders/trigger/firmware_image.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {
namespace {

namespace t6 = trigger::t6;
using Json = nlohmann::json;

std::string_view linkName(const t6::Link& link) {
    return link.vga ? "VGA" : "digital";
}

Json toJson(const t6::FirmwareImage& image) {
    Json sections = Json::array();
    for (const auto& section : image.sections)
        sections.push_back({{"tag", section.tag}, {"offset", section.offset}, {"length", section.length}});
    Json outputs = Json::array();
    for (const t6::Link& link : image.links)
        outputs.push_back({{"output", link.output}, {"link", linkName(link)}, {"modes", link.modeCount}});
    Json modes = Json::array();
    for (const t6::Timing& timing : image.timings)
        modes.push_back({{"width", timing.mode.width()},
                         {"height", timing.mode.height()},
                         {"refresh_rate", timing.refreshRate},
                         {"clock_khz", timing.mode.clockKhz}});
    return {{"chip", "Trigger 6"},
            {"board", image.board},
            {"version", t6::versionText(image.version)},
            {"length", image.length},
            {"checksum", fmt::format("{:08x}", image.checksum)},
            {"code", {{"offset", image.codeOffset}, {"length", image.codeLength}}},
            {"sections", sections},
            {"outputs", outputs},
            {"modes", modes}};
}

std::string toText(const t6::FirmwareImage& image) {
    const auto place = [](uint32_t offset, uint32_t length) {
        return fmt::format("{} bytes at {:#x}", length, offset);
    };
    std::vector<Words> rows{{"chip:", "Trigger 6"},
                            {"board:", image.board},
                            {"version:", t6::versionText(image.version)},
                            {"length:", fmt::format("{} bytes", image.length)},
                            {"checksum:", fmt::format("{:08x}, not verified", image.checksum)},
                            {"code:", place(image.codeOffset, image.codeLength)}};
    for (const auto& section : image.sections)
        rows.push_back({fmt::format("section {}:", section.tag), place(section.offset, section.length)});
    for (const t6::Link& link : image.links)
        rows.push_back({fmt::format("output {}:", link.output),
                        fmt::format("{}, {} modes", linkName(link), link.modeCount)});

    Words modes;
    for (const t6::Timing& timing : image.timings) {
        const auto name =
            fmt::format("{}x{}@{}", timing.mode.width(), timing.mode.height(), timing.refreshRate);
        if (std::ranges::find(modes, name) == modes.end())
            modes.push_back(name);
    }
    return table(rows) + (modes.empty() ? "" : "modes:\n" + wrapped(joined(modes, " "), "  ") + "\n");
}

} // namespace

bool isTriggerFirmware(Bytes file) {
    return asText(file).starts_with("IMG_");
}

void describeTriggerFirmware(Bytes file, const std::string& /*name*/, bool asJson) {
    const auto image = t6::parseFirmwareImage(file);
    if (asJson)
        printJson(toJson(image));
    else
        fmt::print("{}", toText(image));
}

} // namespace pb::cli
