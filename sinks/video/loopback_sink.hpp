#pragma once

#include "sinks/video/loopback_pool.hpp"
#include "sinks/video/video_sink.hpp"

namespace pb {

/// Publishes video as cameras, through v4l2loopback.
class LoopbackSinks : public VideoSinkFactory {
public:
    explicit LoopbackSinks(EventLoop& loop) : loop_{loop} {}

    std::unique_ptr<VideoSink> open(const VideoNode& wanted, VideoSink::Events events) override;

private:
    EventLoop& loop_;
    LoopbackPool pool_;
};

} // namespace pb
