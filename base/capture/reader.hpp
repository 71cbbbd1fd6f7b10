#pragma once

#include "base/capture/usb_event.hpp"
#include "base/files.hpp"

#include <optional>

namespace pb {

/// Passes on the events of a usbmon or USBPcap file: pcap or pcapng, gzipped or not. Of USBPcap's, these are
/// the submitted control and bulk transfers. Throws an Error if it is no such file. Returns why the file
/// ended early, or nothing. Without `mostBytes`, which counts unzipped bytes, a gzipped file may have 1 GiB
/// and a plain one any size.
std::string readCapture(const Path& path, const std::function<void(const UsbEvent&)>& onEvent,
                        std::optional<size_t> mostBytes = {});

} // namespace pb
