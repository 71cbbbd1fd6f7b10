#pragma once

#include "base/bytes.hpp"
#include "base/ownership.hpp"

#include <functional>
#include <memory>

// The vocabulary that transports and device models share.
namespace pb {

constexpr uint8_t kUsbIn = 0x80; ///< In an endpoint address or a request type.

enum class UsbSpeed { Low, Full, High, Super };

/// Numbered as in an endpoint descriptor.
enum class UsbTransferType : uint8_t { Control, Isochronous, Bulk, Interrupt };

enum class UsbStatus {
    Ok,
    Stalled,
    Cancelled,
    TimedOut,
    Gone,    ///< The device left the bus.
    Refused, ///< The host has no bandwidth or memory for the transfer.
    Failed,  ///< Any other fault on the wire.
};

/// A control request. Its length is that of the transfer's buffer.
struct UsbSetup {
    uint8_t type = 0;
    uint8_t request = 0;
    uint16_t value = 0;
    uint16_t index = 0;
};

/// Each packet starts in the buffer where the `length` of the one before ends.
struct IsoPacket {
    uint32_t length = 0;
    uint32_t actual = 0;
    UsbStatus status = UsbStatus::Ok;
};

/// One request to an endpoint. From submit() until `done` it belongs to the channel.
struct UsbTransfer {
    UsbTransferType type = UsbTransferType::Control;
    uint8_t endpoint = 0; ///< 0 for control, where `setup.type` has the direction.
    UsbSetup setup;
    MutableBytes buffer;
    std::vector<IsoPacket> packets;

    UsbStatus status = UsbStatus::Ok;
    size_t actual = 0;

    /// Called once for each accepted submit(), on the channel's thread, never from within submit() or
    /// cancel(). It must not block. It may submit again, and the channel leaves the transfer alone
    /// afterwards.
    std::function<void(UsbTransfer&)> done;
    /// The channel's own state, kept so that submitting again allocates nothing.
    std::shared_ptr<void> channelState;

    bool isIn() const { return ((type == UsbTransferType::Control ? setup.type : endpoint) & kUsbIn) != 0; }
};

/// The asynchronous way to one USB device. Any thread.
class UsbChannel : Pinned {
public:
    virtual ~UsbChannel() = default;

    /// Ok, or why the transfer was not queued. Transfers to one endpoint complete in order.
    virtual UsbStatus submit(UsbTransfer& transfer) = 0;
    /// Makes a pending transfer complete soon. Harmless if it has completed already.
    virtual void cancel(UsbTransfer& transfer) = 0;
};

} // namespace pb
