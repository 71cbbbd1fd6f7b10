#pragma once

#include "base/bytes.hpp"
#include "base/clock.hpp"
#include "sinks/video/mapping.hpp"

namespace pb {

/// The buffers of a v4l2loopback node, mapped for its producer. Only this way can a frame carry its own time.
class LoopbackRing {
public:
    /// Starts the stream on `node`, whose format is set. Throws an Error with the cure.
    LoopbackRing(int node, size_t frameSize);

    /// The module is older than 0.14. Those forget their frames at the last close, and let a reader shrink
    /// the ring for good.
    bool isOldModule() const { return oldModule_; }
    /// How many buffers take turns now.
    size_t size() const;

    /// The buffer that has been shown longest ago.
    MutableBytes next();
    /// Shows `frame`, which is copied unless it is next().
    bool publish(Bytes frame, TimePoint time);

private:
    void mapBuffers();
    uint32_t oldestBuffer() const;

    int node_;
    size_t frameSize_;
    bool oldModule_ = false;
    std::vector<Mapping> buffers_;
    uint32_t next_ = 0;
};

} // namespace pb
