#pragma once

#include "daemon/drivers/kinect/camera_commands.hpp"
#include "decoders/kinect/frame_assembler.hpp"

#include <array>

namespace pb::kinect {

/// One way to run one of the camera's two endpoints.
struct CameraMode {
    StreamFormat format;
    /// In the order that the camera needs. The whole mode is written each time: the last user may have left
    /// any.
    std::span<const RegisterWrite> start;
};

constexpr RegisterWrite kStopVideo{Register::VideoStream, 0};
constexpr RegisterWrite kStopDepth{Register::DepthStream, 0}; ///< Turns the projector off too.

inline constexpr auto kStartBayer = std::to_array<RegisterWrite>({
    {Register::ColourFormat, 0},
    {Register::ColourResolution, 1},
    {Register::ColourRate, 30},
    {Register::VideoStream, 1},
    {Register::MirrorColour, 0},
});
inline constexpr CameraMode kBayerMode{kBayerStream, kStartBayer};

inline constexpr auto kStartDepth11 = std::to_array<RegisterWrite>({
    {Register::ProjectorAutoRestart, 0},
    kStopDepth,
    {Register::DepthFormat, 3},
    {Register::DepthResolution, 1},
    {Register::DepthRate, 30},
    {Register::DepthStream, 2},
    {Register::MirrorDepth, 0},
});
inline constexpr CameraMode kDepth11Mode{kDepth11Stream, kStartDepth11};

} // namespace pb::kinect
