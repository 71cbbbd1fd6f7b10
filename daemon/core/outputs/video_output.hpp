#pragma once

#include "base/event_loop.hpp"
#include "base/mutex.hpp"
#include "daemon/core/output.hpp"
#include "daemon/core/outputs/rate_meter.hpp"
#include "daemon/core/outputs/sink_retry.hpp"
#include "sinks/video/video_sink.hpp"

#include <atomic>
#include <list>

namespace pb {

class Unit;

/// A unit's video node. It keeps its readers through unplugs and stalls by showing them a placeholder.
/// Drivers reach it through a VideoLease.
class VideoOutput : public Output {
public:
    /// Runs on the main loop, with a picture or with the reason why none came.
    using Captured = std::function<void(const std::string& error, const Image& picture)>;

    VideoOutput(Unit& unit, VideoSinkFactory& sinks, std::string name, const VideoFormat& format);
    ~VideoOutput() override;

    StreamStatus status() const override;

    /// Runs the stream until `skip` frames have passed, and takes the next. It gives up before `timeout` if
    /// the driver has paused the stream. Main thread only.
    void capture(unsigned skip, Duration timeout, Captured captured);

private:
    friend class VideoLease;

    struct Capture {
        unsigned skip = 0;
        Captured captured;
        std::optional<Image> picture;
        EventLoop::Source deadline;
        EventLoop::Source pausedDeadline;
    };

    // Any thread.
    std::string fullName() const;
    VideoFormat format() const;
    bool formatPinned() const;
    bool pausedByDriver() const;
    void connect(Task demandChanged);
    void disconnect();
    void setFormat(const VideoFormat& format);
    void pause(std::string notice);
    void write(Bytes frame);

    void offerToCaptures(Bytes frame) PB_REQUIRES(mutex_);
    void updateDemand() PB_REQUIRES(mutex_);
    void writePlaceholder() PB_REQUIRES(mutex_);

    // Main thread.
    void openSink();
    std::unique_ptr<VideoSink> makeSink(const VideoFormat& format);
    void closeSink();
    void sinkFailed(const std::string& reason);
    void setReaders(ReaderCount readers);
    void refreshPlaceholder();
    void finishCaptures(const Capture* expired);

    Unit& unit_;
    VideoSinkFactory& sinks_;
    const std::string name_;

    std::atomic<bool> wanted_ = false;
    std::atomic<uint64_t> dropped_ = 0;

    mutable Mutex mutex_;
    VideoFormat format_ PB_GUARDED_BY(mutex_);
    // The main thread alone changes these two, so it reads them without the lock.
    std::unique_ptr<VideoSink> sink_;
    VideoFormat sinkFormat_;
    ReaderCount readers_ PB_GUARDED_BY(mutex_) = 0;
    Task demandChanged_ PB_GUARDED_BY(mutex_); ///< Set while a driver is connected.
    std::string notice_ PB_GUARDED_BY(mutex_);
    RateMeter frames_ PB_GUARDED_BY(mutex_);
    std::optional<TimePoint> lastPicture_ PB_GUARDED_BY(mutex_); ///< Empty while the placeholder shows.
    std::list<Capture> captures_ PB_GUARDED_BY(mutex_);
    Image placeholder_ PB_GUARDED_BY(mutex_);
    std::string placeholderText_ PB_GUARDED_BY(mutex_);

    EventLoop::Source placeholderTimer_;
    SinkRetry retry_;
    TaskScope tasks_;
};

} // namespace pb
