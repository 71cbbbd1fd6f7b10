#pragma once

#include "base/clock.hpp"
#include "base/image.hpp"
#include "daemon/transport/usb_link.hpp"

namespace pb {

/// One control of a vendor's extension unit.
struct UvcControl {
    uint8_t unit = 0;
    uint8_t selector = 0;
};

/// Video that runs from its construction to its destruction.
class UvcCapture : Pinned {
public:
    /// None is called after the capture's end, and none may throw.
    struct Handlers {
        /// The newest frame, however short, and when it began to arrive. On a thread of the capture's own.
        std::function<void(Bytes frame, TimePoint captured)> frame;
        /// Frames that were damaged or overtaken. Any thread.
        std::function<void(uint64_t frames)> dropped;
        /// The capture stopped by itself, as it does on an unplug. Any thread.
        std::function<void(const Error&)> failed;
    };

    virtual ~UvcCapture() = default;
};

/// An open USB video class camera. Calls block up to a deadline and throw; an unplug is a UsbError.
/// One thread at a time.
class UvcLink : Pinned {
public:
    virtual ~UvcLink() = default;

    /// SET_CUR and GET_CUR. `value` has the control's whole length.
    virtual void setControl(UvcControl control, Bytes value) = 0;
    virtual void getControl(UvcControl control, MutableBytes value) = 0;

    /// `format` is YUYV. The capture must end before the link.
    virtual std::unique_ptr<UvcCapture> capture(const ImageFormat& format, UvcCapture::Handlers handlers) = 0;
};

} // namespace pb
