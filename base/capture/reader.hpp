#pragma once

#include "base/capture/usb_event.hpp"
#include "base/files.hpp"

namespace pb {

/// Passes on the events of a usbmon or USBPcap file: pcap or pcapng, gzipped or not. Of USBPcap's, these are
/// the submitted control and bulk transfers. Throws an Error if it is no such file. Returns why the file
/// ended early, or nothing.
std::string readCapture(const Path& path, const std::function<void(const UsbEvent&)>& onEvent);

} // namespace pb
