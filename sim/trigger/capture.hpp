#pragma once

#include "base/files.hpp"
#include "base/usb.hpp"

#include <compare>

namespace pb::sim {

struct UsbAddress {
    unsigned bus = 0;
    unsigned device = 0;

    auto operator<=>(const UsbAddress&) const = default;
};

/// A control request or a bulk transfer, as the host submitted it.
struct CapturedTransfer {
    size_t packet = 0; ///< As Wireshark numbers them.
    UsbAddress address;
    uint8_t endpoint = 0; ///< 0 for control.
    UsbSetup setup;
    size_t length = 0; ///< Of the data that the host sent. `data` is shorter if the capture cut it off.
    Bytes data;
};

/// Passes on what the host sent, from a usbmon or USBPcap file: pcap or pcapng, gzipped or not. Throws an
/// Error if it is no such file. Returns why the file ended early, or nothing.
std::string readCapture(const Path& path, const std::function<void(const CapturedTransfer&)>& onTransfer);

} // namespace pb::sim
