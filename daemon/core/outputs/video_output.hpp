#pragma once

#include "base/event_loop.hpp"
#include "base/mutex.hpp"
#include "daemon/core/output.hpp"
#include "daemon/core/outputs/camera_bindings.hpp"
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
    /// Whether a capture ends with this frame. Runs on the writer's thread.
    using Choose = std::function<bool(const Image& picture, TimePoint captured)>;

    VideoOutput(Unit& unit, VideoSinkFactory& sinks, std::string name, const VideoFormat& format,
                const CameraBindings& bindings);
    ~VideoOutput() override;

    StreamStatus status() const override;
    void settingsChanged() override;

    /// Runs the stream until `skip` frames have passed, and takes the next, or the next that `choose`
    /// accepts. It gives up before `timeout` if the driver has paused the stream. Main thread only.
    void capture(unsigned skip, Duration timeout, Captured captured, Choose choose = {});

private:
    friend class VideoLease;

    struct Capture {
        unsigned skip = 0;
        Captured captured;
        Choose choose;
        std::optional<Image> picture;
        EventLoop::Source deadline;
        EventLoop::Source pausedDeadline;
    };

    // Any thread.
    std::string fullName() const;
    VideoFormat format() const;
    bool formatPinned() const;
    bool mayChangeTo(const ImageFormat& image) const;
    bool pausedByDriver() const;
    void connect(Task demandChanged);
    void disconnect();
    void setFormat(const VideoFormat& format);
    void pause(std::string notice);
    void write(Bytes frame, TimePoint captured);
    void draw(const ImageFormat& image, TimePoint captured, const std::function<bool(MutableBytes)>& paint);
    void countDropped(uint64_t frames);

    bool sinkTakesPictures() const PB_REQUIRES(mutex_);
    void publish(Bytes frame, TimePoint captured) PB_REQUIRES(mutex_);
    void offerToCaptures(Bytes frame, TimePoint captured) PB_REQUIRES(mutex_);
    void updateDemand() PB_REQUIRES(mutex_);
    bool placeholderIsDue() const PB_REQUIRES(mutex_);
    Bytes placeholder() PB_REQUIRES(mutex_);

    // Main thread.
    void openSink();
    std::unique_ptr<VideoSink> makeSink(const VideoFormat& format);
    void noteLocation();
    void closeSink();
    VideoDriver wantedDriver() const;
    void followDriver();
    void chooseFormat(const VideoFormat& format);
    void setControl(ControlKind kind, int32_t value, const std::function<void(bool)>& done);
    void updateListing();
    void sinkFailed(const std::string& reason);
    void setReaders(ReaderCount readers);
    void refreshPlaceholder();
    void finishCaptures(const Capture* expired);

    Unit& unit_;
    VideoSinkFactory& sinks_;
    const std::string name_;
    const CameraBindings bindings_;

    std::atomic<bool> wanted_ = false;
    std::atomic<uint64_t> dropped_ = 0;
    std::atomic<uint32_t> lostSinceWrite_ = 0;

    mutable Mutex mutex_;
    VideoFormat format_ PB_GUARDED_BY(mutex_);
    // The main thread alone changes these two, so it reads them without the lock.
    std::unique_ptr<VideoSink> sink_;
    VideoFormat sinkFormat_;
    ReaderCount readers_ PB_GUARDED_BY(mutex_) = 0;
    Task demandChanged_ PB_GUARDED_BY(mutex_); ///< Set while a driver is connected.
    std::string notice_ PB_GUARDED_BY(mutex_);
    RateMeter frames_ PB_GUARDED_BY(mutex_);
    TimePoint lastCaptured_ PB_GUARDED_BY(mutex_);
    std::optional<TimePoint> lastPicture_ PB_GUARDED_BY(mutex_); ///< Empty while the placeholder shows.
    std::optional<TimePoint> firstFrameAwaitedSince_ PB_GUARDED_BY(mutex_); ///< By a new reader.
    ByteVector canvas_ PB_GUARDED_BY(mutex_); ///< For draw(), where the sink has no buffer.
    std::list<Capture> captures_ PB_GUARDED_BY(mutex_);
    Image placeholder_ PB_GUARDED_BY(mutex_);
    std::string placeholderText_ PB_GUARDED_BY(mutex_);

    VideoDriver askedDriver_ = VideoDriver::Auto; ///< When the sink was last opened.
    unsigned sinksOpened_ = 0;
    unsigned modeChanges_ = 0; ///< That readers asked for, and that are under way.
    std::string nodeLogged_;
    EventLoop::Source placeholderTimer_;
    EventLoop::Source listingTimer_;
    SinkRetry retry_;
    TaskScope tasks_;
};

} // namespace pb
