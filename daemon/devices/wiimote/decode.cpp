#include "base/text.hpp"
#include "daemon/devices/wiimote/commands.hpp"
#include "daemon/settings/text_file.hpp"
#include "decoders/wiimote/samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

namespace pb::wiimote {
namespace {

/// Bluetooth's own first byte, which captures show and hidraw does not.
constexpr uint8_t kInputPrefix = 0xa1;

constexpr auto kButtonNames = std::to_array<std::pair<Button, std::string_view>>({
    {A, "a"},
    {B, "b"},
    {One, "one"},
    {Two, "two"},
    {Minus, "minus"},
    {Plus, "plus"},
    {Home, "home"},
    {Up, "up"},
    {Down, "down"},
    {Left, "left"},
    {Right, "right"},
});

/// Empty unless the line is pairs of hexadecimal digits, perhaps after 0x, and perhaps before a comment.
std::optional<ByteVector> reportIn(std::string_view line) {
    ByteVector report;
    for (const std::string& word : splitWords(line.substr(0, line.find('#')), " \t:,")) {
        const size_t prefix = word.size() > 2 && lowerCase(word.substr(0, 2)) == "0x" ? 2 : 0;
        if (word.size() % 2 != 0)
            return std::nullopt;
        for (const char* pair = word.data() + prefix; pair != word.data() + word.size(); pair += 2) {
            if (std::from_chars(pair, pair + 2, report.emplace_back(), 16).ptr != pair + 2)
                return std::nullopt;
        }
    }
    if (!report.empty() && report.front() == kInputPrefix)
        report.erase(report.begin());
    return report;
}

std::string dotText(const Dot& dot, size_t slot, DotFormat format) {
    std::string text = fmt::format(R"({{"x": {}, "y": {}, "slot": {})", dot.x, dot.y, slot);
    if (format != DotFormat::Basic)
        text += fmt::format(R"(, "size": {})", dot.size);
    if (format == DotFormat::Full)
        text += fmt::format(R"(, "intensity": {}, "box": [{}, {}, {}, {}])", dot.intensity, dot.box[0],
                            dot.box[1], dot.box[2], dot.box[3]);
    return text + "}";
}

std::string sampleText(const Sample& sample, DotFormat format) {
    Words dots;
    for (size_t slot = 0; slot < sample.dots.size(); ++slot) {
        if (const auto& dot = sample.dots[slot])
            dots.push_back(dotText(*dot, slot, format));
    }
    Words buttons;
    for (const auto& [button, name] : kButtonNames) {
        if ((sample.buttons & button) != 0)
            buttons.push_back(fmt::format(R"("{}")", name));
    }
    const auto& raw = sample.acceleration;
    return fmt::format(R"({{"dots": [{}], "format": "{}", "buttons": [{}], "accelerometer": {}}})",
                       joined(dots, ", "), nameOf(format), joined(buttons, ", "),
                       raw ? fmt::format("[{}, {}, {}]", (*raw)[0], (*raw)[1], (*raw)[2]) : "null");
}

std::string decodeReports(const cli::DecodeRequest& request) {
    const std::string text = plainText(request.input, request.inputPath);
    std::string_view rest = text;

    SampleDecoder decoder;
    std::string lines;
    for (size_t number = 1; !rest.empty(); ++number) {
        const std::string_view line = rest.substr(0, rest.find('\n'));
        rest.remove_prefix(std::min(line.size() + 1, rest.size()));
        const auto report = reportIn(line);
        if (!report)
            throw Error{fmt::format("line {} of {} is not a report in hexadecimal", number,
                                    request.inputPath.string()),
                        "give one report on each line, such as 33 00 00 80 80 9a 90 2c 53 ..."};
        if (const auto sample = decoder.push(*report); sample && sample->format)
            lines += sampleText(*sample, *sample->format) + "\n";
    }

    decoder.forgetHalf();
    if (decoder.damaged() > 0)
        fmt::print(stderr, "plugbridge: reports left out as short, or as half of a pair: {}\n",
                   decoder.damaged());
    else if (lines.empty())
        fmt::print(stderr, "plugbridge: no report has camera data; its id would be 33, 36, 37, 3e or 3f\n");
    return lines;
}

} // namespace
} // namespace pb::wiimote

namespace pb::cli {

DecodeKind wiimoteDecodeKind() {
    return {.name = "wiimote",
            .description =
                "input reports in hexadecimal, one on each line, id first. OUT gets JSON Lines: the "
                "dots, buttons and accelerometer of each whole sample from the camera.",
            .decodeToText = wiimote::decodeReports};
}

} // namespace pb::cli
