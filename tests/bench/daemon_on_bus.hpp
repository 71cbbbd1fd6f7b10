#pragma once

#include "daemon/core/sinks.hpp"
#include "daemon/core/supervisor.hpp"
#include "sinks/video/video_sink.hpp"
#include "tests/bench/kinect_bus.hpp"

namespace pb::bench {

/// Called on the writer's thread, with the frame in its sink.
using FrameWritten = std::function<void(size_t camera, kinect::StreamKind kind, Bytes frame)>;

/// The daemon's supervisor, drivers and outputs at their defaults. They stream each camera's colour and depth
/// into ring sinks.
class DaemonOnBus : private VideoSinkFactory {
public:
    DaemonOnBus(KinectBus& bus, size_t cameras, FrameWritten written);

private:
    std::unique_ptr<VideoSink> open(const VideoNode& node, VideoSink::Events events) override;

    const FrameWritten written_;
    EventLoop loop_;
    Sinks sinks_{.video = this};
    UnitRegistry units_;
    Supervisor supervisor_;
    std::jthread mainThread_;
};

} // namespace pb::bench
