#pragma once

#include "sinks/uvc/uvc_sink.hpp"
#include "sinks/video/loopback_sink.hpp"

namespace pb {

/// Publishes each stream through the driver that it asks for. The automatic choice is v4l2loopback, and
/// uvcvideo where that has no node to give.
class VideoDrivers : public VideoSinkFactory {
public:
    explicit VideoDrivers(EventLoop& loop) : loopback_{loop}, uvc_{loop} {}

    std::unique_ptr<VideoSink> open(const VideoNode& node, VideoSink::Events events) override;

private:
    std::unique_ptr<VideoSink> fallBack(const VideoNode& node, VideoSink::Events events,
                                        const std::string& reason);

    LoopbackSinks loopback_;
    UvcSinks uvc_;
};

} // namespace pb
