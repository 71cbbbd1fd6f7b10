#include "daemon/core/outputs/video_output.hpp"

#include "daemon/core/unit.hpp"
#include "sinks/video/placeholder.hpp"

namespace pb {
namespace {

// Chromium abandons a camera after ten silent seconds, and OBS complains much sooner.
constexpr auto kPlaceholderInterval = 1s;
// A new reader is handed the last frame with its old timestamp, and ffmpeg fills the gap with repeats.
constexpr auto kIdlePlaceholderInterval = 6s;
constexpr auto kStall = 2s;
/// Long enough for a reader that was in the way to be seen leaving.
constexpr auto kPausedCaptureTimeout = 3s;

} // namespace

VideoOutput::VideoOutput(Unit& unit, VideoSinkFactory& sinks, std::string name, const VideoFormat& format)
    : unit_{unit},
      sinks_{sinks},
      name_{std::move(name)},
      format_{format},
      retry_{unit.mainLoop(), unit, "video", [this] { openSink(); }},
      tasks_{unit.mainLoop()} {
    tasks_.post([this] { openSink(); });
}

VideoOutput::~VideoOutput() {
    // A reader that stays must not be left with the last real picture.
    const MutexLock lock{mutex_};
    if (sink_ && lastPicture_)
        writePlaceholder();
}

std::string VideoOutput::fullName() const {
    return unit_.name() + "-" + name_;
}

StreamStatus VideoOutput::status() const {
    const std::string sinkError = retry_.error();
    const MutexLock lock{mutex_};
    const auto now = Clock::now();
    const ImageFormat& image = format_.image;
    return {.name = name_,
            .type = "video",
            .node = sink_ ? sink_->location() : "",
            .format = fmt::format("{} {}x{}", nameOf(image.pixels), image.width, image.height),
            .readers = readers_,
            .streaming = wanted_ && lastPicture_ && frames_.active(now),
            .frameRate = frames_.perSecond(now),
            .frames = frames_.total(),
            .dropped = dropped_,
            .notice = sinkError.empty() ? notice_ : sinkError};
}

VideoFormat VideoOutput::format() const {
    const MutexLock lock{mutex_};
    return format_;
}

bool VideoOutput::formatPinned() const {
    const MutexLock lock{mutex_};
    return readers_ > 0U;
}

bool VideoOutput::pausedByDriver() const {
    const MutexLock lock{mutex_};
    return demandChanged_ && !notice_.empty();
}

void VideoOutput::connect(Task demandChanged) {
    const MutexLock lock{mutex_};
    demandChanged_ = std::move(demandChanged);
    notice_.clear();
    demandChanged_();
    tasks_.post([this] { refreshPlaceholder(); });
}

void VideoOutput::disconnect() {
    pause("unplugged");
    const MutexLock lock{mutex_};
    demandChanged_ = nullptr;
}

void VideoOutput::setFormat(const VideoFormat& format) {
    const MutexLock lock{mutex_};
    if (std::exchange(format_, format) != format)
        tasks_.post([this] { openSink(); });
}

void VideoOutput::pause(std::string notice) {
    const MutexLock lock{mutex_};
    notice_ = std::move(notice);
    lastPicture_.reset();
    tasks_.post([this] { refreshPlaceholder(); });
}

void VideoOutput::write(Bytes frame) {
    const MutexLock lock{mutex_};
    if (frame.size() != format_.image.size()) {
        ++dropped_;
        return;
    }
    lastPicture_ = Clock::now();
    frames_.add(1, *lastPicture_);
    notice_.clear();
    if (sink_ && readers_ != 0U && (sinkFormat_.image != format_.image || !sink_->write(frame)))
        ++dropped_;
    offerToCaptures(frame);
}

void VideoOutput::updateDemand() {
    const bool wanted = readers_ != 0U || !captures_.empty();
    if (wanted_.exchange(wanted) != wanted && demandChanged_)
        demandChanged_();
}

void VideoOutput::openSink() {
    const VideoFormat wanted = format();
    if (sink_ && sinkFormat_.image == wanted.image) {
        sink_->setFrameRate(wanted.frameRate);
        return;
    }
    closeSink();
    try {
        auto sink = makeSink(wanted);
        if (!sink) {
            retry_.poll();
            return;
        }
        const MutexLock lock{mutex_};
        sink_ = std::move(sink);
        sinkFormat_ = wanted;
        writePlaceholder();
        retry_.succeeded();
    } catch (const std::exception& error) {
        sinkFailed(error.what());
        return;
    }
    if (const std::string location = sink_->location(); !location.empty())
        unit_.log().info("{} is at {}", name_, location);
    setReaders(0);
}

std::unique_ptr<VideoSink> VideoOutput::makeSink(const VideoFormat& format) {
    return sinks_.open(fullName(), format,
                       {.readersChanged = [this](ReaderCount readers) { setReaders(readers); },
                        .opened = [this] { refreshPlaceholder(); },
                        .failed = [this](const std::string& reason) { sinkFailed(reason); }});
}

void VideoOutput::closeSink() {
    placeholderTimer_.reset();
    std::unique_ptr<VideoSink> closing; // Destroyed after the lock is released.
    const MutexLock lock{mutex_};
    closing = std::move(sink_);
    readers_ = 0;
    updateDemand();
}

void VideoOutput::sinkFailed(const std::string& reason) {
    closeSink();
    retry_.failed(reason);
}

void VideoOutput::setReaders(ReaderCount readers) {
    const MutexLock lock{mutex_};
    const bool lastLeft = readers == 0U && readers_ != 0U;
    if (readers != readers_ || !placeholderTimer_) {
        const Duration interval = readers == 0U ? kIdlePlaceholderInterval : kPlaceholderInterval;
        placeholderTimer_ = unit_.mainLoop().every(interval, [this] { refreshPlaceholder(); });
    }
    readers_ = readers;
    if (lastLeft)
        writePlaceholder(); // Or the next reader would get the last real picture.
    updateDemand();
}

void VideoOutput::refreshPlaceholder() {
    const MutexLock lock{mutex_};
    const bool live = readers_ != 0U && lastPicture_ && Clock::now() - *lastPicture_ < kStall;
    if (sink_ && !live)
        writePlaceholder();
}

void VideoOutput::writePlaceholder() {
    const std::string text = fullName() + "\n" + (notice_.empty() ? "starting" : notice_);
    if (text != placeholderText_ || placeholder_.format != sinkFormat_.image) {
        placeholder_ = drawPlaceholder(sinkFormat_.image, text);
        placeholderText_ = text;
    }
    lastPicture_.reset();
    sink_->writePlaceholder(placeholder_.data);
}

void VideoOutput::capture(unsigned skip, Duration timeout, Captured captured) {
    const MutexLock lock{mutex_};
    Capture& capture = captures_.emplace_back();
    capture.skip = skip;
    capture.captured = std::move(captured);
    capture.deadline = unit_.mainLoop().after(timeout, [this, &capture] { finishCaptures(&capture); });
    capture.pausedDeadline = unit_.mainLoop().after(kPausedCaptureTimeout, [this, &capture] {
        if (pausedByDriver())
            finishCaptures(&capture);
    });
    updateDemand();
}

void VideoOutput::offerToCaptures(Bytes frame) {
    for (Capture& capture : captures_) {
        if (capture.skip > 0) {
            --capture.skip;
        } else if (!capture.picture) {
            capture.picture = Image{format_.image, {frame.begin(), frame.end()}};
            tasks_.post([this] { finishCaptures(nullptr); });
        }
    }
}

void VideoOutput::finishCaptures(const Capture* expired) {
    std::list<Capture> finished;
    MutexLock lock{mutex_};
    for (auto next = captures_.begin(); next != captures_.end();) {
        const auto capture = next++;
        if (capture->picture || &*capture == expired)
            finished.splice(finished.end(), captures_, capture);
    }
    updateDemand();
    const std::string reason = notice_.empty() ? "the device sent none in time" : notice_;
    lock.unlock();

    for (const Capture& capture : finished) {
        if (capture.picture)
            capture.captured("", *capture.picture);
        else
            capture.captured(
                fmt::format("no picture from {}: {}; see `plugbridge status`", fullName(), reason), {});
    }
}

} // namespace pb
