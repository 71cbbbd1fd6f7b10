#include "daemon/core/outputs/video_output.hpp"

#include "daemon/core/outputs/video_settings.hpp"
#include "daemon/core/unit.hpp"
#include "sinks/video/placeholder.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb {
namespace {

// Chromium abandons a camera after ten silent seconds, and OBS complains much sooner.
constexpr auto kPlaceholderInterval = 1s;
// A new reader may be handed an empty frame with its old timestamp, and ffmpeg fills the gap with repeats.
constexpr auto kIdlePlaceholderInterval = 6s;
constexpr auto kStall = 2s;
/// How long a new reader waits for a sensor to start before it gets placeholders.
constexpr Duration kStartTimeout = 5s;
/// And for one that is paused, as whoever was in its way may have just left.
constexpr Duration kPausedStartTimeout = 900ms;
/// A driver that is back within this time does not disturb desktops' lists.
constexpr auto kUnlistDelay = 2s;

std::string driverName(std::optional<VideoDriver> driver) {
    return !driver ? "" : driver == VideoDriver::Uvc ? "uvc" : "loopback";
}

} // namespace

VideoOutput::VideoOutput(Unit& unit, VideoSinkFactory& sinks, std::string name, const VideoFormat& format,
                         const CameraBindings& bindings)
    : unit_{unit},
      sinks_{sinks},
      name_{std::move(name)},
      readerSettings_{unit, name_, bindings},
      format_{format},
      captures_{unit.mainLoop(),
                {.waitingChanged =
                     [this] {
                         const MutexLock lock{mutex_};
                         updateDemand();
                     },
                 .isPaused = [this] { return pausedByDriver(); },
                 .whyNoPicture = [this] { return whyNoPicture(); }}},
      retry_{unit.mainLoop(), unit, "video", [this] { openSink(); }},
      tasks_{unit.mainLoop()} {
    tasks_.post([this] { openSink(); });
}

VideoOutput::~VideoOutput() {
    // A reader that stays must not be left with the last real picture.
    const MutexLock lock{mutex_};
    if (sink_ && lastPicture_ && readers_ != 0U)
        sink_->writePlaceholder(placeholder());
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
            .notice = sinkError.empty() ? notice_ : sinkError,
            .driver = sink_ ? driverName(sink_->driver()) : ""};
}

VideoFormat VideoOutput::format() const {
    const MutexLock lock{mutex_};
    return format_;
}

bool VideoOutput::formatPinned() const {
    const MutexLock lock{mutex_};
    return readers_ > 0U;
}

bool VideoOutput::mayChangeTo(const ImageFormat& image) const {
    const MutexLock lock{mutex_};
    return image == format_.image || image == sinkFormat_.image || readers_.value_or(0) == 0;
}

bool VideoOutput::pausedByDriver() const {
    const MutexLock lock{mutex_};
    return demandChanged_ && !notice_.empty();
}

std::string VideoOutput::whyNoPicture() const {
    const MutexLock lock{mutex_};
    return fmt::format("no picture from {}: {}; see `plugbridge status`", fullName(),
                       notice_.empty() ? "the device sent none in time" : notice_);
}

void VideoOutput::connect(Task demandChanged) {
    const MutexLock lock{mutex_};
    demandChanged_ = std::move(demandChanged);
    notice_.clear();
    demandChanged_();
    tasks_.post([this] {
        listingTimer_.reset();
        updateListing();
        refreshPlaceholder();
        setWarning(warning_); // An unplug clears a unit's details, but leaves its nodes as they are.
    });
}

void VideoOutput::disconnect() {
    pause("unplugged");
    const MutexLock lock{mutex_};
    demandChanged_ = nullptr;
    tasks_.post([this] {
        listingTimer_ = unit_.mainLoop().after(kUnlistDelay, [this] {
            listingTimer_.reset();
            updateListing();
        });
    });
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

void VideoOutput::write(Bytes frame, TimePoint captured) {
    const MutexLock lock{mutex_};
    if (frame.size() == format_.image.size())
        publish(frame, captured);
    else
        countDropped(1);
}

void VideoOutput::draw(const ImageFormat& image, TimePoint captured,
                       const std::function<bool(MutableBytes)>& paint) {
    const MutexLock lock{mutex_};
    if (image != format_.image) {
        countDropped(1);
        return;
    }
    MutableBytes frame = sinkTakesPictures() ? sink_->nextFrame() : MutableBytes{};
    if (frame.size() < image.size()) {
        canvas_.resize(image.size());
        frame = canvas_;
    }
    frame = frame.first(image.size());
    if (paint(frame))
        publish(frame, captured);
    else
        countDropped(1);
}

void VideoOutput::countDropped(uint64_t frames) {
    dropped_ += frames;
    lostSinceWrite_ += static_cast<uint32_t>(frames);
}

bool VideoOutput::sinkTakesPictures() const {
    return sink_ && readers_ != 0U && sinkFormat_.image == format_.image;
}

void VideoOutput::publish(Bytes frame, TimePoint captured) {
    // A driver's first estimates can be so late that the next is earlier.
    captured = lastCaptured_ = std::max(captured, lastCaptured_ + 1us);
    captures_.offer(format_.image, frame, captured);
    frames_.add(1, Clock::now());
    if (sink_ && readers_ != 0U && !sinkTakesPictures()) {
        countDropped(1);
        return;
    }
    lastPicture_ = Clock::now();
    firstFrameAwaitedSince_.reset();
    notice_.clear();
    if (sinkTakesPictures() && !sink_->write(frame, {captured, lostSinceWrite_.exchange(0)}))
        ++dropped_;
}

void VideoOutput::updateDemand() {
    const bool wanted = readers_ != 0U || captures_.waiting();
    if (!wanted)
        canvas_ = ByteVector{};
    if (wanted_.exchange(wanted) != wanted && demandChanged_)
        demandChanged_();
}

void VideoOutput::openSink() {
    const VideoFormat wanted = format();
    if (const MutexLock lock{mutex_}; sink_ && sink_->adopt(wanted))
        return;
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
    } catch (const std::exception& error) {
        sinkFailed(error.what());
        return;
    }
    noteLocation();
}

/// A sink may take a while to have a node, and until then it may yet fail for the same reason as the last.
void VideoOutput::noteLocation() {
    const std::string location = sink_->location();
    if (location.empty() && sink_->driver())
        return;
    retry_.succeeded();
    if (std::exchange(nodeLogged_, location) != location)
        unit_.log().info("{} is at {}", name_, location);
}

std::unique_ptr<VideoSink> VideoOutput::makeSink(const VideoFormat& format) {
    askedDriver_ = wantedDriver();
    const auto failed = [this, number = ++sinksOpened_](const std::string& reason) {
        tasks_.post([this, number, reason] {
            if (number == sinksOpened_)
                sinkFailed(reason);
        });
    };
    return sinks_.open({.name = fullName(),
                        .format = format,
                        .driver = askedDriver_,
                        .modes = readerSettings_.modes(),
                        .controls = readerSettings_.controls()},
                       {.readersChanged = [this](ReaderCount readers) { setReaders(readers); },
                        .opened = [this] { refreshPlaceholder(); },
                        .failed = failed,
                        .degraded = [this](const std::string& reason) { setWarning(reason); },
                        .formatChosen = [this](const VideoFormat& chosen) { chooseFormat(chosen); },
                        .controlSet = std::bind_front(&ReaderSettings::setControl, &readerSettings_)});
}

VideoDriver VideoOutput::wantedDriver() const {
    const bool declared = std::ranges::count(unit_.kind().settings, &kVideoDriver) > 0;
    return declared ? unit_.settings().choice(kVideoDriver) : VideoDriver::Auto;
}

void VideoOutput::settingsChanged() {
    const auto controls = readerSettings_.controls();
    if (const MutexLock lock{mutex_}; sink_)
        sink_->updateControls(controls);
    followDriver();
}

void VideoOutput::followDriver() {
    const VideoDriver wanted = wantedDriver();
    if (wanted == askedDriver_ || (sink_ && (sink_->driver().value_or(wanted) == wanted || formatPinned())))
        return;
    closeSink();
    openSink();
}

void VideoOutput::chooseFormat(const VideoFormat& format) {
    {
        const MutexLock lock{mutex_};
        sinkFormat_ = format;
    }
    readerSettings_.chooseMode(format);
}

void VideoOutput::updateListing() {
    const MutexLock lock{mutex_};
    if (sink_ && demandChanged_)
        sink_->setListed(true);
    else if (sink_ && readers_ == 0U && !listingTimer_)
        sink_->setListed(false);
}

void VideoOutput::setWarning(const std::string& reason) {
    if (reason.empty() && warning_.empty())
        return; // Another node of the unit may have one.
    if (!reason.empty() && reason != warning_)
        unit_.log().warn("{}", reason);
    warning_ = reason;
    unit_.setDetail("video_warning", reason.empty() ? nlohmann::json{} : nlohmann::json(reason));
}

void VideoOutput::closeSink() {
    setWarning({});
    placeholderTimer_.reset();
    nodeLogged_.clear();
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
    MutexLock lock{mutex_};
    if (readers != readers_ || !placeholderTimer_) {
        const Duration interval = readers == 0U ? kIdlePlaceholderInterval : kPlaceholderInterval;
        placeholderTimer_ = unit_.mainLoop().every(interval, [this] { refreshPlaceholder(); });
    }
    if (readers_ == 0U && readers != 0U)
        firstFrameAwaitedSince_ = Clock::now();
    readers_ = readers;
    updateDemand();
    lock.unlock();

    noteLocation();
    refreshPlaceholder();
    updateListing();
    if (readers == 0U)
        tasks_.post([this] { followDriver(); });
}

void VideoOutput::refreshPlaceholder() {
    const MutexLock lock{mutex_};
    if (!sink_)
        return;
    if (readers_ == 0U) {
        sink_->idle(placeholder());
    } else if (placeholderIsDue()) {
        firstFrameAwaitedSince_.reset();
        sink_->writePlaceholder(placeholder());
    }
}

bool VideoOutput::placeholderIsDue() const {
    const TimePoint now = Clock::now();
    if (firstFrameAwaitedSince_ && demandChanged_)
        return now - *firstFrameAwaitedSince_ >= (notice_.empty() ? kStartTimeout : kPausedStartTimeout);
    return !lastPicture_ || now - *lastPicture_ >= kStall;
}

Bytes VideoOutput::placeholder() {
    const std::string text = fullName() + "\n" + (notice_.empty() ? "starting" : notice_);
    if (text != placeholderText_ || placeholder_.format != sinkFormat_.image) {
        placeholder_ = drawPlaceholder(sinkFormat_.image, text);
        placeholderText_ = text;
    }
    lastPicture_.reset();
    return placeholder_.data;
}

} // namespace pb
