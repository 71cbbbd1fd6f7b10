#pragma once

#include "base/usb.hpp"

#include <chrono>
#include <compare>

namespace pb {

struct UsbAddress {
    unsigned bus = 0;
    unsigned device = 0;

    auto operator<=>(const UsbAddress&) const = default;
};

/// One packet of an isochronous transfer. `data` is shorter than `length` if the event does not carry it.
struct CapturedPacket {
    UsbStatus status = UsbStatus::Ok;
    size_t length = 0;
    Bytes data;
};

/// The beginning or the end of a transfer, as a capture has it. It owns none of its bytes.
struct UsbEvent {
    enum class Stage : uint8_t { Submitted = 'S', Completed = 'C', Refused = 'E' };

    size_t number = 0;                ///< As Wireshark numbers its packets.
    std::chrono::microseconds time{}; ///< Since 1970.
    uint64_t id = 0;                  ///< The same at both ends of a transfer.
    Stage stage = Stage::Submitted;
    UsbAddress address;
    UsbTransferType type = UsbTransferType::Control;
    uint8_t endpoint = 0; ///< With its direction, also for control.
    UsbSetup setup;       ///< Of a submitted control transfer.
    UsbStatus status = UsbStatus::Ok;
    size_t length = 0; ///< What was asked for, or at the end what was transferred.
    /// What the host submitted or the device answered. Shorter than `length` if the capture cut it off.
    Bytes data;
    std::span<const CapturedPacket> packets; ///< In place of `data`, if isochronous.

    bool isIn() const { return (endpoint & kUsbIn) != 0; }
    bool carriesData() const { return stage == (isIn() ? Stage::Completed : Stage::Submitted); }
};

} // namespace pb
