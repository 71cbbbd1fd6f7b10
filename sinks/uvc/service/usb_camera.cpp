#include "sinks/uvc/service/usb_camera.hpp"

#include "sinks/uvc/service/controls.hpp"
#include "sinks/uvc/service/descriptors.hpp"

#include <linux/usb/ch9.h>
#include <linux/usb/video.h>

#include <algorithm>

namespace pb::uvc {
namespace {

/// uvcvideo gives up after 5 s.
constexpr auto kControlDeadline = 4s;

uint8_t highByte(uint16_t word) {
    return static_cast<uint8_t>(word >> 8);
}

uint8_t lowByte(uint16_t word) {
    return static_cast<uint8_t>(word);
}

} // namespace

UsbCamera::UsbCamera(EventLoop& loop, VhciPort port, Offer offer, Handlers handlers)
    : loop_{loop},
      offer_{std::move(offer)},
      speed_{port.speed},
      handlers_{std::move(handlers)},
      usb_{loop,
           std::move(port.socket),
           {.submitted = [this](const UsbipRequest& request, Bytes data) { submit(request, data); },
            .cancelled = [this](uint32_t sequence) { return cancel(sequence); },
            .closed = handlers_.unplugged}},
      probed_{offer_.modes.front()},
      committed_{probed_} {}

void UsbCamera::updateControls(const std::vector<CameraControl>& controls) {
    for (CameraControl& own : offer_.controls) {
        if (const auto update = std::ranges::find(controls, own.kind, &CameraControl::kind);
            update != controls.end())
            own.value = update->value;
    }
}

void UsbCamera::frameIsReady() {
    if (stream_)
        stream_->flush();
}

void UsbCamera::releaseSource() {
    if (stream_)
        stream_->releaseSource();
}

void UsbCamera::submit(const UsbipRequest& request, Bytes data) {
    const uint8_t kind = request.setup.type & USB_TYPE_MASK;
    const bool toInterface = (request.setup.type & USB_RECIP_MASK) == USB_RECIP_INTERFACE;
    if (request.endpoint == kVideoEndpoint && request.isIn) {
        // A bulk camera has no other sign that a reader has started.
        if (!stream_) {
            stream_.emplace(usb_, handlers_.nextFrame);
            handlers_.report(Started{committed_});
        }
        stream_->submit(request);
    } else if (request.endpoint == 0 && kind == USB_TYPE_STANDARD) {
        serveStandard(request);
    } else if (request.endpoint != 0 || kind != USB_TYPE_CLASS || !toInterface) {
        usb_.stall(request);
    } else if (lowByte(request.setup.index) == kStreamingInterface) {
        serveStreaming(request, data);
    } else {
        serveControl(request, data);
    }
}

bool UsbCamera::cancel(uint32_t sequence) {
    if (settingControl_ && settingControl_->sequence == sequence) {
        settingControl_.reset();
        return true;
    }
    return stream_ && stream_->cancel(sequence);
}

void UsbCamera::stop() {
    if (!stream_)
        return;
    stream_->abort();
    stream_.reset();
    handlers_.report(Stopped{});
}

void UsbCamera::serveStandard(const UsbipRequest& request) {
    const UsbSetup& setup = request.setup;
    std::optional<ByteVector> reply = ByteVector{};
    switch (setup.request) {
    case USB_REQ_GET_DESCRIPTOR:
        reply = descriptorOf(offer_, speed_, highByte(setup.value), lowByte(setup.value));
        break;
    case USB_REQ_GET_STATUS:
        reply = ByteVector{(setup.type & USB_RECIP_MASK) == USB_RECIP_DEVICE, 0}; // Self-powered.
        break;
    case USB_REQ_GET_CONFIGURATION: reply = ByteVector{1}; break;
    case USB_REQ_GET_INTERFACE: reply = ByteVector{0}; break;
    case USB_REQ_CLEAR_FEATURE: // Clearing the endpoint's halt is how a host stops a bulk camera.
        if ((setup.type & USB_RECIP_MASK) == USB_RECIP_ENDPOINT)
            stop();
        break;
    case USB_REQ_SET_CONFIGURATION:
    case USB_REQ_SET_INTERFACE: stop(); break;
    case USB_REQ_SET_FEATURE:
    case USB_REQ_SET_SEL:
    case USB_REQ_SET_ISOCH_DELAY: break;
    default: reply.reset();
    }
    if (reply)
        succeed(request, *reply);
    else
        usb_.stall(request);
}

void UsbCamera::serveStreaming(const UsbipRequest& request, Bytes data) {
    const uint8_t selector = highByte(request.setup.value);
    if (selector != UVC_VS_PROBE_CONTROL && selector != UVC_VS_COMMIT_CONTROL) {
        refuse(request, Failure::NoControl);
        return;
    }
    VideoFormat& mode = selector == UVC_VS_PROBE_CONTROL ? probed_ : committed_;
    switch (request.setup.request) {
    case UVC_SET_CUR:
        if (selector == UVC_VS_COMMIT_CONTROL)
            stop();
        mode = negotiateMode(offer_, data);
        succeed(request);
        break;
    case UVC_GET_DEF: succeed(request, streamingControl(offer_, offer_.modes.front())); break;
    case UVC_GET_CUR:
    case UVC_GET_MIN:
    case UVC_GET_MAX: succeed(request, streamingControl(offer_, mode)); break;
    default: refuse(request, Failure::BadRequest);
    }
    if (!std::exchange(attached_, true))
        handlers_.report(Attached{});
}

void UsbCamera::serveControl(const UsbipRequest& request, Bytes data) {
    const uint8_t entity = highByte(request.setup.index);
    const uint8_t selector = highByte(request.setup.value);
    if (entity == 0 && selector == UVC_VC_REQUEST_ERROR_CODE_CONTROL) {
        succeed(request, ByteVector{static_cast<uint8_t>(lastFailure_)});
        return;
    }
    const auto control = std::ranges::find_if(offer_.controls, [&](const CameraControl& each) {
        return addressOf(each.kind).entity == entity && addressOf(each.kind).selector == selector;
    });
    if (control == offer_.controls.end())
        refuse(request, Failure::NoControl);
    else if (request.setup.request == UVC_SET_CUR)
        setControl(request, *control, data);
    else if (const auto reply = readControl(*control, request.setup.request))
        succeed(request, *reply);
    else
        refuse(request, Failure::BadRequest);
}

void UsbCamera::setControl(const UsbipRequest& request, const CameraControl& control, Bytes data) {
    const auto value = parseControl(control, data);
    if (!value) {
        refuse(request, Failure::OutOfRange);
    } else if (!attached_) {
        succeed(request); // uvcvideo tries each mains frequency to learn the menu, and then puts it back.
    } else if (settingControl_ || !handlers_.report(ControlRequest{request.sequence, control.kind, *value})) {
        refuse(request, Failure::WrongState);
    } else {
        settingControl_ = request;
        controlDeadline_ =
            loop_.after(kControlDeadline, [this, request] { answer({request.sequence, false}); });
    }
}

void UsbCamera::answer(const ControlAnswer& answer) {
    if (!settingControl_ || settingControl_->sequence != answer.request)
        return;
    if (answer.accepted)
        succeed(*settingControl_);
    else
        refuse(*settingControl_, Failure::WrongState);
    settingControl_.reset();
    controlDeadline_.reset();
}

void UsbCamera::succeed(const UsbipRequest& request, Bytes reply) {
    lastFailure_ = Failure::None;
    usb_.complete(request, reply.first(request.isIn ? std::min<size_t>(reply.size(), request.length) : 0));
}

void UsbCamera::refuse(const UsbipRequest& request, Failure failure) {
    lastFailure_ = failure;
    usb_.stall(request);
}

} // namespace pb::uvc
