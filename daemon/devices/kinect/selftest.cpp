#include "daemon/cli/selftest_picture_checks.hpp"
#include "daemon/cli/selftest_sound_checks.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/devices/kinect/commands.hpp"
#include "sinks/audio/wav.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pb::cli {
namespace {

constexpr std::string_view kLensCure = "uncover the lenses, and light the room";

/// Pictures as the camera sends them, whatever the owner has set.
void usePlainKinectSettings(Probe& probe) {
    probe.set({{"depth-values", "mm"}, {"min-depth", "off"}, {"max-depth", "off"}, {"exposure", "auto"}});
}

void checkKinectCalibration(Probe& probe) {
    for (const char* key : {"model", "camera_firmware", "calibration", "audio_firmware"})
        probe.note(key, probe.detail(key));
    if (probe.detail("calibration") == "nominal")
        probe.judge(
            Verdict::Warning,
            "the camera's own calibration could not be read, so distances are a few percent off; replug it");
}

/// A format that was decoded by a wrong rule does not resemble the Bayer picture.
void checkColourMode(Probe& probe, const std::string& mode, unsigned frameRate) {
    usePlainKinectSettings(probe);
    std::optional<Image> bayer;
    if (!mode.starts_with("bayer")) {
        probe.set({{"color-mode", "bayer"}});
        bayer = probe.snapshot("color");
    }
    probe.set({{"color-mode", mode}});
    const Image picture = probe.film("color", frameRate);
    checkPicture(probe, picture, kLensCure);
    if (!bayer)
        return;
    const double alike = resemblance(*bayer, picture);
    probe.answer(mode + "-colour", fmt::format("{} the Bayer picture, with a correlation of {:.2f}",
                                               alike > 0.5 ? "shows" : "does not show", alike));
    if (alike <= 0.5)
        probe.judge(Verdict::Warning, "it does not show what bayer shows; hold the Kinect still, and if it "
                                      "stays so, send a report with pictures");
}

void checkInfraredMode(Probe& probe, const std::string& mode, unsigned frameRate) {
    probe.set({{"ir-mode", mode}});
    checkPicture(probe, probe.film("ir", frameRate), "uncover the lenses");
}

void checkDepthMode(Probe& probe, const std::string& mode) {
    usePlainKinectSettings(probe);
    probe.set({{"depth-mode", mode}});
    const Levels levels = checkDepth(probe, probe.film("depth", 30));
    if (mode == "compressed") {
        probe.set({{"depth-mode", "11-bit"}});
        probe.answer("compressed-depth",
                     fmt::format("has a median of {} mm, and 11-bit depth {} mm", levels.median,
                                 levelsOf(probe.snapshot("depth")).median));
    }
}

void checkRegisteredDepth(Probe& probe) {
    usePlainKinectSettings(probe);
    probe.set({{"depth-values", "registered"}});
    checkDepth(probe, probe.film("depth", 30));
}

/// The mean difference between neighbours in luma, or of chroma from grey.
double meanOf(const Image& yuyv, bool chroma) {
    double sum = 0;
    for (size_t at = 2; at + 1 < yuyv.data.size(); at += 2)
        sum += std::abs(chroma ? yuyv.data[at + 1] - 128 : yuyv.data[at] - yuyv.data[at - 2]);
    return 2 * sum / static_cast<double>(yuyv.data.size());
}

void checkColourControls(Probe& probe) {
    usePlainKinectSettings(probe);
    probe.set({{"color-mode", "bayer"}});
    const auto compare = [&](const std::string& key, const char* low, const char* high, auto measure) {
        probe.set({{key, low}});
        const double first = measure(probe.snapshot("color"));
        probe.set({{key, high}});
        probe.answer(key + "-in-bayer",
                     fmt::format("{:.1f} at {}, and {:.1f} at {}", first, low,
                                 static_cast<double>(measure(probe.snapshot("color"))), high));
    };
    compare("sharpness", "0", "7", [](const Image& picture) { return meanOf(picture, false); });
    compare("saturation", "0", "150", [](const Image& picture) { return meanOf(picture, true); });
    compare("exposure", "2000", "30000", [](const Image& picture) { return levelsOf(picture).median; });
}

/// False, with the step skipped, unless it has a motor that takes commands.
bool hasMotor(Probe& probe) {
    const auto works = [&] {
        return probe.detail("motor") == "stopped" || probe.detail("motor") == "moving";
    };
    if (probe.await(works, 3s))
        return true;
    const nlohmann::json reason = probe.detail("motor");
    probe.judge(Verdict::Skipped,
                reason.is_null() ? "the part that tilts this Kinect is not connected" : plainText(reason));
    return false;
}

void checkAccelerometer(Probe& probe) {
    const bool motor = hasMotor(probe);
    probe.answer("motor-commands", plainText(probe.detail("motor")));
    const nlohmann::json axes = probe.detail("accelerometer");
    if (!motor || axes.size() != 3)
        return;
    const double gravity = std::hypot(axes[0].get<double>(), axes[1].get<double>(), axes[2].get<double>());
    probe.answer("accelerometer-scale", fmt::format("gravity reads {:.2f} m/s2", gravity));
    if (std::abs(gravity - 9.81) > 1.5)
        probe.judge(Verdict::Failed, fmt::format("gravity reads {:.1f} m/s2 and not 9.8; stand the Kinect "
                                                 "still, and if it stays so, send a report",
                                                 gravity));
}

void checkMicrophones(Probe& probe) {
    constexpr AudioFormat kFormat{.bits = 32, .channels = 4, .rate = 16000};
    if (probe.detail("audio_firmware") != "xbox") {
        probe.judge(Verdict::Skipped, plainText(probe.detail("microphones")));
        return;
    }
    const auto pcm = pcmOf(probe, "audio");
    if (!pcm)
        return;
    const auto gaps = [&] { return probe.status().at("counters").value("audio_gaps", int64_t{}); };
    const int64_t gapsBefore = gaps();
    const ByteVector sound = recordFrom(*pcm, kFormat, 3s);
    probe.note("gaps", gaps() - gapsBefore);
    ByteVector wav = wavHeader(kFormat, sound.size());
    ByteWriter{wav}.bytes(sound);
    probe.keepSound(std::move(wav));

    std::array<bool, 4> heard{};
    for (size_t at = 0; at < sound.size(); ++at)
        heard.at(at / sizeof(int32_t) % heard.size()) |= sound[at] != 0;
    if (const auto* silent = std::ranges::find(heard, false); silent != heard.end())
        probe.judge(Verdict::Failed, fmt::format("microphone {} gives nothing but zeros; replug the Kinect",
                                                 silent - heard.begin() + 1));
    if (const auto echo = pcmOf(probe, "aec"))
        probe.answer("echo-cancelled-channel",
                     isSilence(recordFrom(*echo, {.channels = 1, .rate = kFormat.rate}, 2s)) ? "is silent"
                                                                                             : "comes");
}

void askAboutLed(Probe& probe) {
    if (!hasMotor(probe))
        return;
    probe.set({{"led", "red"}});
    if (!probe.ask("Is the light on the front red?"))
        probe.judge(Verdict::Failed, "the light does not follow its setting; send a report");
}

void askAboutTilt(Probe& probe) {
    if (!hasMotor(probe))
        return;
    if (!probe.ask("The head will tilt by 10 degrees and back. Is it free to move?")) {
        probe.judge(Verdict::Skipped, "the head is not free to move");
        return;
    }
    const auto angle = [&] { return probe.status().at("details").value("tilt_degrees", 0.0); };
    const auto moveTo = [&](long degrees) {
        probe.set({{"tilt", std::to_string(degrees)}});
        return probe.await([&] {
            return std::abs(angle() - static_cast<double>(degrees)) < 3 && probe.detail("motor") == "stopped";
        });
    };
    const long start = std::clamp(std::lround(angle()), -25L, 25L);
    const bool arrived = moveTo(start > 0 ? start - 10 : start + 10);
    probe.note("degrees", {start, angle()});
    if (!moveTo(start) || !arrived || !probe.ask("Did the head tilt, and come back?"))
        probe.judge(Verdict::Failed,
                    "the head did not follow; check the 12 V supply, and that nothing holds it");
    probe.answer("projector-after-tilt",
                 probe.ask("Is the red glow of the leftmost lens off?") ? "is off" : "stays on");
}

} // namespace

std::vector<SelfTestStep> kinectSelfTestSteps() {
    using std::placeholders::_1;
    return {
        {"calibration", checkKinectCalibration},
        {"color-bayer", std::bind(checkColourMode, _1, "bayer", 30)},
        {"color-1280x1024", std::bind(checkColourMode, _1, "bayer-1280x1024", 10)},
        {"color-uyvy", std::bind(checkColourMode, _1, "uyvy", 15)},
        {"color-compressed", std::bind(checkColourMode, _1, "compressed", 15)},
        {"color-controls", checkColourControls},
        {"ir-640x488", std::bind(checkInfraredMode, _1, "640x488", 30)},
        {"ir-1280x1024", std::bind(checkInfraredMode, _1, "1280x1024", 9)},
        {"depth-11-bit", std::bind(checkDepthMode, _1, "11-bit")},
        {"depth-10-bit", std::bind(checkDepthMode, _1, "10-bit")},
        {"depth-compressed", std::bind(checkDepthMode, _1, "compressed")},
        {"depth-registered", checkRegisteredDepth},
        {"accelerometer", checkAccelerometer},
        {"microphones", checkMicrophones},
        {"led", askAboutLed, true},
        {"tilt", askAboutTilt, true},
    };
}

} // namespace pb::cli
