#include "daemon/cli/selftest_probe.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/devices/wiimote/commands.hpp"
#include "daemon/devices/wiimote/dots_view.hpp"
#include "daemon/devices/wiimote/requests.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pb::cli {
namespace {

bool cameraRuns(Probe& probe) {
    const std::string state = plainText(probe.detail("camera"));
    return state == wiimote::kCameraTracking || state == wiimote::kCameraDark;
}

void startCameraWith(Probe& probe, Probe::Values settings) {
    settings["points"] = "true";
    probe.set(settings);
    if (!probe.await([&] { return cameraRuns(probe); }, 10s))
        throw Error{"the camera sends nothing", cameraAdvice(plainText(probe.detail("camera")))};
}

void checkBattery(Probe& probe) {
    if (!probe.await([&] { return !probe.detail("battery_percent").is_null(); }, 5s))
        throw Error{"the remote does not answer", "put in fresh batteries, and connect it again"};
    for (const char* key : {"battery_percent", "accelerometer_calibration", "extension"})
        probe.note(key, probe.detail(key));
    if (probe.detail("battery_low") == true)
        probe.judge(Verdict::Warning, "the batteries are low; put in fresh ones");
}

void checkDotFormat(Probe& probe, const std::string& format, double usualRate) {
    const TimePoint asked = Clock::now();
    startCameraWith(probe, {{"format", format}});
    probe.note("start_ms", (Clock::now() - asked) / 1ms);
    const auto damaged = [&] { return probe.status().at("counters").value("damaged_reports", int64_t{}); };
    const int64_t damagedBefore = damaged();
    const double rate = probe.measureRate("points");
    const int64_t lost = damaged() - damagedBefore;
    probe.note("damaged_reports", lost);
    probe.note("dots", probe.detail("dots").size());
    probe.answer(format + "-format", fmt::format("{:.0f} samples a second through {}", rate,
                                                 plainText(probe.status().at("port"))));
    if (rate == 0)
        probe.judge(Verdict::Failed,
                    "the camera's reports have stopped; put in fresh batteries, and come nearer");
    else if (rate < 0.6 * usualRate || static_cast<double>(lost) > 0.05 * rate)
        probe.judge(Verdict::Warning,
                    fmt::format("{:.0f} samples a second and {} damaged ones, where {:.0f} and none are "
                                "usual; come nearer, and move away from Wi-Fi and USB 3 devices",
                                rate, lost, usualRate));
}

void checkSensitivities(Probe& probe) {
    nlohmann::json dots = nlohmann::json::array();
    for (const char* level : {"1", "2", "3", "4", "5"}) {
        startCameraWith(probe, {{"sensitivity", level}});
        probe.pause(250ms);
        dots.push_back(probe.detail("dots").size());
    }
    probe.note("dots_at_each_level", dots);
}

void askAboutLight(Probe& probe) {
    startCameraWith(probe, {});
    if (!probe.ask("Point the remote at a sensor bar or a candle, from 1 to 2 m. Ready?"))
        probe.judge(Verdict::Skipped, "no light was shown");
    else if (!probe.await([&] { return probe.detail("camera") == wiimote::kCameraTracking; }, 5s))
        probe.judge(Verdict::Failed,
                    "the camera sees no light; check that the bar has power, and raise sensitivity");
    probe.note("dots", probe.detail("dots"));
    probe.answer("player-light", probe.ask("Is one of the four blue lights on, and steady?")
                                     ? "is steady"
                                     : "is off or blinks");
}

} // namespace

std::vector<SelfTestStep> wiimoteSelfTestSteps() {
    return {
        {"battery", checkBattery},
        {"format-basic", [](Probe& probe) { checkDotFormat(probe, "basic", 100); }},
        {"format-extended", [](Probe& probe) { checkDotFormat(probe, "extended", 100); }},
        {"format-full", [](Probe& probe) { checkDotFormat(probe, "full", 50); }},
        {"sensitivity", checkSensitivities},
        {"light", askAboutLight, true},
    };
}

} // namespace pb::cli
