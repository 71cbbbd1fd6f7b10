#pragma once

#include "daemon/devices/kinect/camera_commands.hpp"
#include "daemon/settings/setting.hpp"
#include "decoders/kinect/depth_decoder.hpp"
#include "decoders/kinect/picture_decoder.hpp"
#include "sinks/video/video_sink.hpp"

namespace pb::kinect {

/// In the order that the camera needs. The whole mode is written each time: the last user may have left any.
using StartSequence = std::span<const RegisterWrite>;

/// One way to run the endpoint that colour and infrared share.
struct PictureMode {
    PictureFormat format;
    unsigned frameRate; ///< What the camera delivers, which is less than its register says at 1280x1024.
    StartSequence start;
    bool excludesDepth = false;

    const StreamFormat& stream() const { return format.stream; }
    VideoFormat published() const { return {format.decoded(), frameRate}; }
};

struct DepthMode {
    DepthEncoding encoding;
    StreamFormat format;
    StartSequence start;

    const StreamFormat& stream() const { return format; }
};

constexpr RegisterWrite kStopVideo{Register::VideoStream, 0};
constexpr RegisterWrite kStopDepth{Register::DepthStream, 0}; ///< Turns the projector off too.

// Each mode is one object, so its address tells it from the others.
const PictureMode& colourModeOf(const Settings& settings);
const PictureMode& infraredModeOf(const Settings& settings);
const DepthMode& depthModeOf(const Settings& settings);

} // namespace pb::kinect
