#pragma once

#include "sinks/video/video_sink.hpp"

#include <variant>

// What the daemon and plugbridge-uvc say to each other, over one connection for each camera. The daemon can
// name sizes and controls but no USB descriptor, so whatever it says, the result is a camera.
namespace pb::uvc {

constexpr const char* kServiceSocket = "/run/plugbridge-uvc.socket";

// From the daemon.

/// The first message. It comes with the descriptor of a FrameExchange.
struct Offer {
    std::string name;               ///< Like "kinect0-depth".
    std::vector<VideoFormat> modes; ///< Of one pixel format. The first is the default.
    std::vector<CameraControl> controls;

    size_t largestFrame() const;
    bool operator==(const Offer&) const = default;
};
struct FrameReady {};
struct ControlValues {
    std::vector<CameraControl> controls;
};
struct ControlAnswer {
    uint32_t request = 0;
    bool accepted = false;
};

// From the service.

/// uvcvideo has taken the camera, perhaps not for the first time.
struct Attached {};
struct Started {
    VideoFormat mode;
};
struct Stopped {};
struct ControlRequest {
    uint32_t request = 0;
    ControlKind kind = ControlKind::Gain;
    int32_t value = 0;
};
struct Refusal {
    std::string reason;
};

/// The order is part of the format.
using Message = std::variant<Refusal, Offer, FrameReady, ControlValues, ControlAnswer, Attached, Started,
                             Stopped, ControlRequest>;

constexpr size_t kLongestMessage = 1024;

ByteVector encode(const Message& message);
/// Empty unless `bytes` is a whole message of this version with every field in range.
std::optional<Message> decode(Bytes bytes);

} // namespace pb::uvc
