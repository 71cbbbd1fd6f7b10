#pragma once

#include "daemon/core/outputs/camera_bindings.hpp"
#include "daemon/devices/kinect/camera_modes.hpp"
#include "daemon/devices/kinect/camera_settings.hpp"

// The modes and V4L2 controls of each node.
namespace pb::kinect {

/// The longest that keeps 30 frames/s, in microseconds.
constexpr int kUsualExposure = 33'000;
constexpr int kUsualInfraredBrightness = 30;

inline constexpr auto kColourControls = std::to_array<ControlBinding>({
    {ControlKind::AutoExposure, "exposure", kUsualExposure},
    {ControlKind::Exposure, "exposure", kUsualExposure},
    {ControlKind::AutoWhiteBalance, "white-balance"},
    {ControlKind::Sharpness, "sharpness"},
    {ControlKind::Saturation, "saturation"},
    {ControlKind::MainsFrequency, "flicker"},
    {ControlKind::Tilt, "tilt"},
});
inline constexpr auto kInfraredControls = std::to_array<ControlBinding>({
    {ControlKind::Gain, "ir-brightness", kUsualInfraredBrightness},
    {ControlKind::Tilt, "tilt"},
});

inline VideoFormat infraredFormatOf(const Settings& settings) {
    VideoFormat format = infraredModeOf(settings).published();
    format.image.pixels = settings.choice(kInfraredFormat);
    return format;
}

inline constexpr CameraBindings kColourBindings{
    .mode = &kColourMode,
    .formatOf = [](const Settings& settings) { return colourModeOf(settings).published(); },
    .controls = kColourControls};
inline constexpr CameraBindings kInfraredBindings{
    .mode = &kInfraredMode, .formatOf = infraredFormatOf, .controls = kInfraredControls};
inline constexpr CameraBindings kDepthBindings{.controls = kInfraredControls};

} // namespace pb::kinect
