#pragma once

#include "base/event_loop.hpp"
#include "daemon/outputs/output.hpp"
#include "daemon/outputs/rate_meter.hpp"
#include "daemon/outputs/sink_retry.hpp"
#include "sinks/video/video_sink.hpp"

#include <atomic>
#include <list>

namespace pb {

class Unit;

/// A unit's video node. It keeps its readers through unplugs and stalls by showing them a placeholder.
/// Drivers reach it through a VideoStream.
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
    friend class VideoStream;

    struct Capture {
        unsigned skip = 0;
        Captured captured;
        std::optional<Image> picture;
        EventLoop::Source deadline;
        EventLoop::Source patience;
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

    // With the mutex held.
    void offerToCaptures(Bytes frame);
    void updateDemand();
    void writePlaceholder();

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

    mutable std::mutex mutex_;
    VideoFormat format_;
    std::unique_ptr<VideoSink> sink_;
    VideoFormat sinkFormat_;
    ReaderCount readers_ = 0;
    Task demandChanged_; ///< Set while a driver is connected.
    std::string notice_;
    RateMeter frames_;
    std::optional<TimePoint> lastPicture_; ///< Empty while the placeholder shows.
    std::list<Capture> captures_;
    Image placeholder_;
    std::string placeholderText_;

    EventLoop::Source placeholderTimer_;
    SinkRetry retry_;
    TaskScope tasks_;
};

} // namespace pb
