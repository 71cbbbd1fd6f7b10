#pragma once

#include "daemon/transport/usb_link.hpp"

#include <string>
#include <thread>

struct libusb_context;

namespace pb {

/// The USB thread's loop. `handleEvents` returns a libusb error code. While it fails, it is called ten times
/// a second, and the thread has no heartbeat.
void serveUsbEvents(const std::stop_token& stop, const std::function<int()>& handleEvents);

/// libusb, with the one thread that completes every device's transfers. It must outlive its links.
class Libusb : Pinned {
public:
    Libusb();
    ~Libusb();

    /// `node` is like /dev/bus/usb/001/004. Throws an Error with the cure. Any thread.
    std::unique_ptr<UsbLink> open(const std::string& node);

private:
    libusb_context* context_ = nullptr;
    std::jthread events_;
};

} // namespace pb
