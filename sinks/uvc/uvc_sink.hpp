#pragma once

#include "sinks/video/video_sink.hpp"

namespace pb {

/// Publishes video as cameras of the kernel's uvcvideo, through the service plugbridge-uvc.
class UvcSinks : public VideoSinkFactory {
public:
    explicit UvcSinks(EventLoop& loop) : loop_{loop} {}

    /// Whether the link of that name leads to a camera that the service has kept from the last daemon.
    static bool isKept(const std::string& name);

    std::unique_ptr<VideoSink> open(const VideoNode& node, VideoSink::Events events) override;

private:
    EventLoop& loop_;
};

} // namespace pb
