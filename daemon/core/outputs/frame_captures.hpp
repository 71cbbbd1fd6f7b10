#pragma once

#include "base/event_loop.hpp"
#include "base/image.hpp"
#include "base/mutex.hpp"

#include <list>
#include <optional>

namespace pb {

/// The snapshots that wait for a frame of one stream.
class FrameCaptures : Pinned {
public:
    /// Runs on the loop, with a picture or with the reason why none came.
    using Captured = std::function<void(const std::string& error, const Image& picture)>;
    /// Whether a capture ends with this frame. Runs on the writer's thread.
    using Choose = std::function<bool(const Image& picture, TimePoint captured)>;

    /// Called on the loop, with no lock held.
    struct Stream {
        Task waitingChanged;
        std::function<bool()> isPaused;
        std::function<std::string()> whyNoPicture;
    };

    FrameCaptures(EventLoop& loop, Stream stream) : loop_{loop}, stream_{std::move(stream)}, tasks_{loop} {}

    /// Lets `skip` frames pass, and takes the next, or the next that `choose` accepts. It gives up before
    /// `timeout` if the stream is paused. The loop's thread only.
    void add(unsigned skip, Duration timeout, Captured captured, Choose choose);

    // Any thread.
    bool waiting() const;
    void offer(const ImageFormat& image, Bytes frame, TimePoint captured);

private:
    struct Capture {
        unsigned skip = 0;
        Captured captured;
        Choose choose;
        std::optional<Image> picture;
        EventLoop::Source deadline;
        EventLoop::Source pausedDeadline;
    };

    /// Reports those that have their picture, and `expired`.
    void finish(const Capture* expired);

    EventLoop& loop_;
    const Stream stream_;
    mutable Mutex mutex_;
    std::list<Capture> captures_ PB_GUARDED_BY(mutex_);
    TaskScope tasks_;
};

} // namespace pb
