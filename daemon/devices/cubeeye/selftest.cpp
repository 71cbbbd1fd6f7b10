#include "daemon/cli/selftest_picture_checks.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/devices/cubeeye/commands.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pb::cli {
namespace {

/// What it starts with; no command is known to change it.
constexpr unsigned kCubeEyeFrameRate = 15;

void checkLensValues(Probe& probe) {
    for (const char* key : {"camera_firmware", "bridge_firmware"})
        probe.note(key, probe.detail(key));
    const std::string source = plainText(probe.detail("calibration"));
    probe.answer("lens-values", source);
    if (source == "damaged")
        probe.judge(Verdict::Failed,
                    "its lens values are damaged; set lens=nominal, and send a report with a recording");
}

void checkCubeEyeDepth(Probe& probe, const Probe::Values& settings) {
    probe.set({{"min-depth", "off"}, {"max-depth", "off"}, {"min-amplitude", "off"}});
    probe.set(settings);
    checkDepth(probe, probe.film("depth", kCubeEyeFrameRate));
}

void checkAmplitude(Probe& probe) {
    checkPicture(probe, probe.film("amplitude", kCubeEyeFrameRate),
                 "uncover the lens, and check the 5 V, 3 A supply");
    for (const char* key : {"sensor_celsius", "laser_celsius"})
        probe.note(key, probe.detail(key));
    const uint64_t odd = probe.status().at("counters").value("unknown_layout_frames", uint64_t{});
    probe.answer("header-size",
                 odd == 0 ? "every header says 640x241" : fmt::format("{} headers say another size", odd));
}

void askAboutMirroring(Probe& probe) {
    if (!probe.ask("Stand behind the camera, and hold a hand 40 cm before it, to your left. Ready?")) {
        probe.judge(Verdict::Skipped, "no hand was held up");
        return;
    }
    constexpr uint16_t kFarthestHandMm = 700;
    const Image depth = probe.snapshot("depth");
    std::array<size_t, 2> near{};
    ByteReader in{depth.data};
    for (int pixel = 0; pixel < depth.format.width * depth.format.height; ++pixel) {
        if (const uint16_t millimetres = in.le16(); millimetres != 0 && millimetres < kFarthestHandMm)
            ++near.at(pixel % depth.format.width < depth.format.width / 2 ? 0 : 1);
    }
    probe.note("near_pixels_left_and_right", near);
    if (std::max(near[0], near[1]) <= 2 * std::min(near[0], near[1]))
        probe.judge(Verdict::Warning,
                    "no hand stood out on one side; clear the space before the camera, and try again");
    else
        probe.answer("mirrored", near[0] > near[1] ? "no" : "yes");
}

} // namespace

std::vector<SelfTestStep> cubeEyeSelfTestSteps() {
    return {
        {"lens", checkLensValues},
        {"depth-z",
         [](Probe& probe) { checkCubeEyeDepth(probe, {{"depth-measure", "z"}, {"undistort", "false"}}); }},
        {"depth-range", [](Probe& probe) { checkCubeEyeDepth(probe, {{"depth-measure", "range"}}); }},
        {"depth-undistorted", [](Probe& probe) { checkCubeEyeDepth(probe, {{"undistort", "true"}}); }},
        {"amplitude", checkAmplitude},
        {"mirroring", askAboutMirroring, true},
    };
}

} // namespace pb::cli
