#pragma once

#include "base/capture/usb_event.hpp"

// Writes pcapng, which libpcap can only read: a header, and then a block for each event.
namespace pb {

void appendPcapngHeader(ByteVector& file, std::string_view application);

size_t pcapngSize(const UsbEvent& event, std::string_view comment = {});
/// Appends that many bytes. Wireshark shows the comment, which must be shorter than 64 KiB.
void appendPcapng(ByteVector& file, const UsbEvent& event, std::string_view comment = {});

} // namespace pb
