#include "daemon/cli/selftest_sound_checks.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/devices/trigger/commands.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pb::cli {
namespace {

/// The outputs on which a desktop shows something.
Words litDisplays(Probe& probe) {
    Words names;
    const nlohmann::json unit = probe.status();
    for (const nlohmann::json& stream : unit.at("streams")) {
        if (stream.at("type") == "display" && !plainText(stream.at("format")).empty())
            names.push_back(plainText(stream.at("name")));
    }
    return names;
}

void checkMonitors(Probe& probe) {
    const bool lit = probe.await([&] { return !litDisplays(probe).empty(); }, 5s);
    for (const char* key : {"chip", "board", "firmware_version", "usb_link"})
        probe.note(key, probe.detail(key));
    Words reasons;
    const nlohmann::json unit = probe.status();
    for (const nlohmann::json& stream : unit.at("streams")) {
        if (stream.at("type") != "display")
            continue;
        probe.note(plainText(stream.at("name")), stream.at("format"));
        reasons.push_back(
            fmt::format("{}: {}", plainText(stream.at("name")), plainText(stream.at("notice"))));
    }
    if (!lit)
        throw Error{fmt::format("no monitor is lit ({})", joined(reasons, ", ")),
                    "connect one, and turn it on in the desktop's display settings"};
}

/// One way of sending pictures, which only `chip` has.
struct Transport {
    std::string id;
    std::string chip;
    Probe::Values settings;
};

/// False, with the step skipped, if it is not for this adapter or there is nothing to send.
bool switchTo(Probe& probe, const Transport& transport) {
    if (probe.detail("chip") != transport.chip)
        probe.judge(Verdict::Skipped, "only for a " + transport.chip);
    else if (litDisplays(probe).empty())
        probe.judge(Verdict::Skipped, "no monitor is lit");
    else {
        probe.set(transport.settings);
        return true;
    }
    return false;
}

void checkTransport(Probe& probe, const Transport& transport) {
    const nlohmann::json before = probe.status();
    if (!switchTo(probe, transport))
        return;
    const Words lit = litDisplays(probe);
    probe.measureRate(lit.empty() ? "display0" : lit.front());
    const nlohmann::json after = probe.status();
    probe.note("usb_megabytes_per_second", after.at("details").value("usb_megabytes_per_second", 0.0));
    const bool faulted = after.at("last_error") != before.at("last_error") || after.at("present") != true;
    probe.answer(transport.id, faulted ? "causes a fault" : "is taken without a fault");
    if (faulted)
        probe.judge(Verdict::Failed, "the adapter failed: " + plainText(after.at("last_error")));
    else if (after.at("counters").value("jpeg_errors", 0) != before.at("counters").value("jpeg_errors", 0))
        probe.judge(Verdict::Failed,
                    "the adapter could not decode some pictures; lower jpeg-quality, and send a report");
}

void askAboutTransport(Probe& probe, const Transport& transport) {
    if (!switchTo(probe, transport))
        return;
    const bool right =
        probe.ask("Move a window about on the adapter's monitor. Are picture, colours and cursor right?");
    probe.answer(transport.id + "-picture", right ? "is right" : "is wrong");
    if (!right)
        probe.judge(Verdict::Failed, "the picture is wrong; avoid this setting, and send a report");
}

void askAboutSound(Probe& probe) {
    if (probe.detail("sound") != "ready") {
        probe.judge(Verdict::Skipped, "this adapter has no sound, or no monitor to play it");
        return;
    }
    const auto pcm = pcmOf(probe, "audio");
    if (!pcm)
        return;
    playTone(*pcm, 2s);
    if (!probe.ask("Did a monitor play a steady tone?"))
        probe.judge(Verdict::Warning, "no tone was heard; use an HDMI monitor with speakers, and turn it up");
    else if (litDisplays(probe).size() > 1)
        probe.answer("sound-port",
                     probe.ask("Was that the monitor on the first port?") ? "the first" : "the second");
}

} // namespace

std::vector<SelfTestStep> triggerSelfTestSteps() {
    const std::vector<Transport> transports{
        {"encoding-rgb", "Trigger 6", {{"encoding", "rgb"}}},
        {"encoding-yuv", "Trigger 6", {{"encoding", "yuv"}}},
        {"encoding-jpeg", "Trigger 6", {{"encoding", "jpeg"}}},
        {"uncompressed", "Trigger 5", {{"compression", "false"}}},
        {"compression", "Trigger 5", {{"compression", "true"}}},
    };
    std::vector<SelfTestStep> steps{{"monitors", checkMonitors}};
    for (const Transport& transport : transports) {
        steps.push_back({transport.id, [transport](Probe& probe) { checkTransport(probe, transport); }});
        steps.push_back({transport.id + "-look",
                         [transport](Probe& probe) { askAboutTransport(probe, transport); }, true});
    }
    steps.push_back({"sound", askAboutSound, true});
    return steps;
}

} // namespace pb::cli
