#pragma once

#include "base/clock.hpp"
#include "daemon/transport/device_part.hpp"
#include "daemon/transport/usb_link.hpp"

namespace pb {

/// Submits a transfer, waits for it, and returns its length. Throws a UsbError.
size_t runTransfer(UsbChannel& channel, UsbTransfer transfer, Duration timeout);

/// Blocking transfers with deadlines. They throw UsbError. Any thread but the one that completes transfers.
class UsbDevice {
public:
    explicit UsbDevice(const DevicePart& part) : link_{part.transports->openUsb(part)} {}

    UsbLink& link() { return *link_; }

    /// The start of `reply` that the device filled.
    Bytes controlIn(const UsbSetup& setup, MutableBytes reply, Duration timeout);
    void controlOut(const UsbSetup& setup, Bytes data, Duration timeout);
    Bytes bulkIn(uint8_t endpoint, MutableBytes reply, Duration timeout);
    void bulkOut(uint8_t endpoint, Bytes data, Duration timeout);

private:
    std::unique_ptr<UsbLink> link_;
};

} // namespace pb
