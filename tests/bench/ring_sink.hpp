#pragma once

#include "base/files.hpp"
#include "sinks/video/video_sink.hpp"

#include <sys/eventfd.h>

namespace pb::bench {

/// Like v4l2loopback, it has a ring of mapped buffers, and takes a system call for each frame.
class RingSink : public VideoSink {
public:
    RingSink(size_t frameSize, std::function<void(Bytes)> written)
        : frameSize_{frameSize}, written_{std::move(written)} {}

    std::string location() const override { return {}; }
    void writePlaceholder(Bytes /*frame*/) override {}
    bool adopt(const VideoFormat& format) override { return format.image.size() == frameSize_; }

    MutableBytes nextFrame() override {
        ring_.resize(kBuffers * frameSize_);
        return MutableBytes{ring_}.subspan(frames_ % kBuffers * frameSize_, frameSize_);
    }

    bool write(Bytes frame, const FrameStamp& /*stamp*/) override {
        const MutableBytes buffer = nextFrame();
        if (buffer.data() != frame.data())
            copyWhatFits(frame, buffer);
        ++frames_;
        ::eventfd_write(queued_.get(), 1);
        written_(buffer);
        return true;
    }

private:
    static constexpr size_t kBuffers = 4;

    const size_t frameSize_;
    std::function<void(Bytes)> written_;
    ByteVector ring_;
    UniqueFd queued_{::eventfd(0, EFD_CLOEXEC)};
    size_t frames_ = 0;
};

} // namespace pb::bench
