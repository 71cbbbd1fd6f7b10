#pragma once

#include "sinks/uvc/messages.hpp"
#include "sinks/uvc/service/payload_stream.hpp"
#include "sinks/uvc/service/vhci.hpp"

namespace pb::uvc {

/// One camera as the kernel sees it, from plug to unplug.
class UsbCamera : Pinned {
public:
    struct Handlers {
        /// Attached, Started, Stopped, or a ControlRequest. Returns whether the daemon got it.
        std::function<bool(const Message&)> report;
        PayloadStream::Source nextFrame;
        /// The kernel has let go. Only this one may destroy the camera.
        Task unplugged;
    };

    UsbCamera(EventLoop& loop, VhciPort port, Offer offer, Handlers handlers);

    /// uvcvideo has taken it.
    bool attached() const { return attached_; }
    bool streaming() const { return stream_.has_value(); }
    /// The one that was used last, or else the default.
    const VideoFormat& mode() const { return committed_; }

    /// Takes the values, and nothing that would change the descriptors.
    void updateControls(const std::vector<CameraControl>& controls);
    void answer(const ControlAnswer& answer);
    void frameIsReady();
    /// See PayloadStream.
    void releaseSource();

private:
    /// Numbered as in the class's "request error code".
    enum class Failure : uint8_t { None = 0, WrongState = 2, OutOfRange = 4, NoControl = 6, BadRequest = 7 };

    void submit(const UsbipRequest& request, Bytes data);
    bool cancel(uint32_t sequence);
    void serveStandard(const UsbipRequest& request);
    void serveStreaming(const UsbipRequest& request, Bytes data);
    void serveControl(const UsbipRequest& request, Bytes data);
    void setControl(const UsbipRequest& request, const CameraControl& control, Bytes data);
    void succeed(const UsbipRequest& request, Bytes reply = {});
    void refuse(const UsbipRequest& request, Failure failure);
    void stop();

    EventLoop& loop_;
    Offer offer_;
    const UsbSpeed speed_;
    const Handlers handlers_;
    UsbipConnection usb_;

    bool attached_ = false;
    VideoFormat probed_;
    VideoFormat committed_;
    Failure lastFailure_ = Failure::None;
    std::optional<UsbipRequest> settingControl_; ///< It ends when the daemon has answered.
    EventLoop::Source controlDeadline_;
    std::optional<PayloadStream> stream_;
};

} // namespace pb::uvc
