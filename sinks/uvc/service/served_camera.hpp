#pragma once

#include "sinks/uvc/channel.hpp"
#include "sinks/uvc/service/usb_camera.hpp"

namespace pb::uvc {

/// A camera that the daemon has offered. It outlasts the daemon while it is read, and its USB device comes
/// and goes with system sleep.
class ServedCamera : Pinned {
public:
    /// `changed` hears when waitsForPort(), isBeingProbed() or isFinished() may have. It must not act at
    /// once.
    ServedCamera(EventLoop& loop, Task changed) : loop_{loop}, changed_{std::move(changed)} {}

    /// From now on this daemon feeds it. Throws an Error, and changes nothing, if `memory` is unfit.
    void adopt(const std::shared_ptr<Channel>& daemon, const Offer& offer, const UniqueFd& memory);
    bool isFedBy(const Channel& daemon) const { return daemon_.get() == &daemon; }
    void receive(const Message& message);
    void daemonLeft();

    void plug();
    void unplug();

    bool waitsForPort() const { return !usb_ && daemon_; }
    bool isBeingProbed() const { return usb_ && !usb_->attached(); }
    bool isViewable() const { return offer_.modes.front().image.pixels == PixelFormat::Yuyv; }
    bool isFinished() const { return !usb_ && !daemon_; }

private:
    bool fits(const Offer& offer) const;
    bool report(const Message& message);
    void refuse(const std::string& reason);
    std::optional<FrameExchange::Frame> nextFrame();
    void watchForSilence();

    EventLoop& loop_;
    const Task changed_;
    Offer offer_;
    std::shared_ptr<Channel> daemon_;
    std::optional<FrameExchange> frames_;

    TimePoint lastFrame_;
    uint32_t lastNumber_ = 0;
    uint32_t ownFrames_ = 0; ///< Placeholders, which the daemon's numbers leave out.
    Image placeholder_;
    bool placeholderIsDue_ = false;
    EventLoop::Source silenceTimer_;
    EventLoop::Source orphanTimer_;
    std::optional<UsbCamera> usb_;
};

} // namespace pb::uvc
