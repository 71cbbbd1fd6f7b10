#include "sinks/uvc/service/served_camera.hpp"

#include "sinks/video/placeholder.hpp"

#include <algorithm>

namespace pb::uvc {
namespace {

/// A program that has it open and is not reading keeps the camera through a restart of the daemon.
constexpr auto kOrphanTime = 5s;
constexpr auto kOwnPlaceholderInterval = 1s;
/// A daemon that is silent for so long hangs. Chromium gives up after 10 s.
constexpr auto kLongestSilence = 7s;

bool sameButForValue(CameraControl first, const CameraControl& second) {
    first.value = second.value;
    return first == second;
}

} // namespace

void ServedCamera::adopt(const std::shared_ptr<Channel>& daemon, const Offer& offer, const UniqueFd& memory) {
    FrameExchange frames{memory.get(), offer.largestFrame()};
    if (usb_ && !fits(offer))
        usb_.reset();
    if (usb_)
        usb_->releaseSource();
    if (daemon_)
        daemon_->send(Refusal{"another plugbridged has taken " + offer.name + "; stop one of them"});
    frames_ = std::move(frames);
    daemon_ = daemon;
    offer_ = offer;
    orphanTimer_.reset();

    if (usb_) {
        usb_->updateControls(offer.controls);
        if (usb_->streaming())
            report(Started{usb_->mode()});
        if (usb_->attached())
            report(Attached{});
    }
    changed_();
}

/// Whether the device that is plugged in can stand for `offer` too.
bool ServedCamera::fits(const Offer& offer) const {
    return (usb_->streaming() || usb_->mode() == offer.modes.front()) &&
           std::ranges::is_permutation(offer.modes, offer_.modes) &&
           std::ranges::equal(offer.controls, offer_.controls, sameButForValue);
}

void ServedCamera::receive(const Message& message) {
    if (const auto* values = std::get_if<ControlValues>(&message)) {
        if (std::ranges::equal(values->controls, offer_.controls, sameButForValue))
            offer_.controls = values->controls;
        if (usb_)
            usb_->updateControls(offer_.controls);
    } else if (const auto* answer = std::get_if<ControlAnswer>(&message); answer != nullptr && usb_) {
        usb_->answer(*answer);
    } else if (std::holds_alternative<FrameReady>(message) && usb_) {
        usb_->frameIsReady();
    }
}

void ServedCamera::daemonLeft() {
    daemon_.reset();
    orphanTimer_ = loop_.every(kOrphanTime, [this] {
        if (!usb_ || !usb_->streaming())
            unplug();
    });
    changed_();
}

void ServedCamera::plug() {
    try {
        usb_.emplace(
            loop_, attachToVhci(), offer_,
            UsbCamera::Handlers{
                .report = [this](const Message& message) { return report(message); },
                .nextFrame = [this] { return nextFrame(); },
                .unplugged = [this] { refuse("the kernel has detached the camera; see `sudo dmesg`"); }});
    } catch (const Error& error) {
        refuse(error.what());
    }
}

void ServedCamera::unplug() {
    if (usb_ && usb_->streaming())
        report(Stopped{});
    if (usb_) // It comes back in the mode that it had.
        std::iter_swap(offer_.modes.begin(), std::ranges::find(offer_.modes, usb_->mode()));
    usb_.reset();
    changed_();
}

void ServedCamera::refuse(const std::string& reason) {
    unplug();
    report(Refusal{reason});
    daemon_.reset();
}

bool ServedCamera::report(const Message& message) {
    if (std::holds_alternative<Started>(message))
        watchForSilence();
    else if (std::holds_alternative<Stopped>(message))
        silenceTimer_.reset();
    else if (std::holds_alternative<Attached>(message))
        changed_();
    return daemon_ && daemon_->send(message);
}

void ServedCamera::watchForSilence() {
    frames_->take(); // What is left from the last reader.
    lastFrame_ = Clock::now();
    placeholderIsDue_ = false;
    silenceTimer_ = loop_.every(kOwnPlaceholderInterval, [this] {
        placeholderIsDue_ = !daemon_ || Clock::now() - lastFrame_ > kLongestSilence;
        if (usb_)
            usb_->frameIsReady();
    });
}

std::optional<FrameExchange::Frame> ServedCamera::nextFrame() {
    const ImageFormat& image = usb_->mode().image;
    if (auto frame = frames_->take(); frame && frame->bytes.size() == image.size()) {
        lastFrame_ = Clock::now();
        placeholderIsDue_ = false;
        frame->number += ownFrames_;
        lastNumber_ = frame->number;
        return frame;
    }
    if (!std::exchange(placeholderIsDue_, false))
        return std::nullopt;
    if (placeholder_.format != image)
        placeholder_ = drawPlaceholder(image, offer_.name + "\nwaiting for plugbridge");
    ++ownFrames_;
    return FrameExchange::Frame{placeholder_.data, ++lastNumber_, Clock::now()};
}

} // namespace pb::uvc
