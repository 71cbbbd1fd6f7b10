#pragma once

#include "base/capture/usb_event.hpp"

#include <optional>

// The records of Linux's usbmon, as its binary interface gives them.
namespace pb {

constexpr size_t kUsbmonHeaderBytes = 64;
constexpr size_t kOldUsbmonHeaderBytes = 48;
/// libpcap reads no longer record.
constexpr size_t kLongestUsbmonRecord = 0x40000;

/// Nothing if the record is none. The event points into `record` and `packets`.
std::optional<UsbEvent> parseUsbmon(Bytes record, size_t headerBytes, std::vector<CapturedPacket>& packets);

size_t usbmonSize(const UsbEvent& event);
/// Appends that many bytes. The data of the event must leave it within kLongestUsbmonRecord.
void appendUsbmon(ByteVector& record, const UsbEvent& event);

} // namespace pb
