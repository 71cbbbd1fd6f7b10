#include "base/text.hpp"
#include "daemon/devices/wiimote/commands.hpp"
#include "daemon/settings/text_file.hpp"
#include "decoders/wiimote/capture.hpp"
#include "decoders/wiimote/samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

namespace pb::wiimote {
namespace {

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

std::string dotText(const Dot& dot, size_t slot, DotFormat format) {
    std::string text = fmt::format(R"({{"x": {}, "y": {}, "slot": {})", dot.x, dot.y, slot);
    if (format != DotFormat::Basic)
        text += fmt::format(R"(, "size": {})", dot.size);
    if (format == DotFormat::Full)
        text += fmt::format(R"(, "intensity": {}, "box": [{}, {}, {}, {}])", dot.intensity, dot.box[0],
                            dot.box[1], dot.box[2], dot.box[3]);
    return text + "}";
}

std::string sampleText(const Sample& sample, DotFormat format, std::string_view moreKeys) {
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
    return fmt::format(R"({{"dots": [{}], "format": "{}", "buttons": [{}], "accelerometer": {}{}}})",
                       joined(dots, ", "), nameOf(format), joined(buttons, ", "),
                       raw ? fmt::format("[{}, {}, {}]", (*raw)[0], (*raw)[1], (*raw)[2]) : "null", moreKeys);
}

std::string decodeReports(const cli::DecodeRequest& request) {
    const std::string name = request.inputPath.string();
    const Capture capture = isBinaryCapture(request.input)
                                ? readBinaryCapture(request.input, name)
                                : readTextCapture(plainText(request.input, request.inputPath), name);
    std::map<unsigned, SampleDecoder> remotes;
    for (const CapturedReport& report : capture.reports)
        remotes.try_emplace(report.source);

    std::string lines;
    size_t withoutCamera = 0;
    for (const auto& [source, report] : capture.reports) {
        const std::string tag = remotes.size() > 1 ? fmt::format(R"(, "remote": {})", source) : "";
        if (const auto sample = remotes[source].push(report); sample && sample->format)
            lines += sampleText(*sample, *sample->format, tag) + "\n";
        withoutCamera += carriesDots(report.front()) ? 0 : 1;
    }
    size_t damaged = 0;
    for (auto& [source, decoder] : remotes) {
        decoder.forgetHalf();
        damaged += decoder.damaged();
    }

    const auto tell = [](std::string_view what, size_t count) {
        if (count > 0)
            fmt::print(stderr, "plugbridge: {}: {}\n", what, count);
    };
    tell("reports left out as short, or as half of a pair", damaged);
    tell("reports left out for having no camera data", withoutCamera);
    tell("lines or packets left out as no input report", capture.otherRecords);
    tell("bytes left out that belong to no report", capture.strayBytes);
    if (lines.empty() && damaged == 0)
        fmt::print(stderr, "plugbridge: no report has camera data; its id would be 33, 36, 37, 3e or 3f\n");
    return lines;
}

} // namespace
} // namespace pb::wiimote

namespace pb::cli {

DecodeKind wiimoteDecodeKind() {
    return {
        .name = "wiimote",
        .description =
            "input reports: one on each line in hexadecimal, the bytes of a hidraw node, a btsnoop file, or "
            "the output of hid-recorder, btmon, hcidump -R, wiiuse, xxd or hexdump. OUT gets JSON Lines: the "
            "dots, buttons and accelerometer of each whole sample from the camera.",
        .decodeToText = wiimote::decodeReports};
}

} // namespace pb::cli
