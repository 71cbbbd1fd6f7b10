#pragma once

#include "base/event_loop.hpp"
#include "base/mutex.hpp"
#include "daemon/core/output.hpp"
#include "daemon/core/outputs/frame_captures.hpp"
#include "daemon/core/outputs/rate_meter.hpp"
#include "daemon/core/outputs/reader_settings.hpp"
#include "daemon/core/outputs/sink_retry.hpp"
#include "sinks/video/video_sink.hpp"

#include <atomic>

namespace pb {

class Unit;

/// A unit's video node. It keeps its readers through unplugs and stalls by showing them a placeholder.
/// Drivers reach it through a VideoLease.
class VideoOutput : public Output {
public:
    VideoOutput(Unit& unit, VideoSinkFactory& sinks, std::string name, const VideoFormat& format,
                const CameraBindings& bindings);
    ~VideoOutput() override;

    StreamStatus status() const override;
    void settingsChanged() override;

    /// Runs the stream for a snapshot; see FrameCaptures::add(). Main thread only.
    void capture(unsigned skip, Duration timeout, FrameCaptures::Captured captured,
                 FrameCaptures::Choose choose = {}) {
        captures_.add(skip, timeout, std::move(captured), std::move(choose));
    }

private:
    friend class VideoLease;

    // Any thread.
    std::string fullName() const;
    VideoFormat format() const;
    bool formatPinned() const;
    bool mayChangeTo(const ImageFormat& image) const;
    bool pausedByDriver() const;
    std::string whyNoPicture() const;
    void connect(Task demandChanged);
    void disconnect();
    void setFormat(const VideoFormat& format);
    void pause(std::string notice);
    void write(Bytes frame, TimePoint captured);
    void draw(const ImageFormat& image, TimePoint captured, const std::function<bool(MutableBytes)>& paint);
    void countDropped(uint64_t frames);

    bool sinkTakesPictures() const PB_REQUIRES(mutex_);
    void publish(Bytes frame, TimePoint captured) PB_REQUIRES(mutex_);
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
    void updateListing();
    void setWarning(const std::string& reason);
    void sinkFailed(const std::string& reason);
    void setReaders(ReaderCount readers);
    void refreshPlaceholder();

    Unit& unit_;
    VideoSinkFactory& sinks_;
    const std::string name_;
    ReaderSettings readerSettings_;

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
    Image placeholder_ PB_GUARDED_BY(mutex_);
    std::string placeholderText_ PB_GUARDED_BY(mutex_);

    VideoDriver askedDriver_ = VideoDriver::Auto; ///< When the sink was last opened.
    unsigned sinksOpened_ = 0;
    std::string nodeLogged_;
    std::string warning_; ///< Why the sink works worse than it should.
    EventLoop::Source placeholderTimer_;
    EventLoop::Source listingTimer_;
    FrameCaptures captures_;
    SinkRetry retry_;
    TaskScope tasks_;
};

} // namespace pb
