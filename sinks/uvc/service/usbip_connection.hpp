#pragma once

#include "base/event_loop.hpp"
#include "base/usb.hpp"

#include <optional>

namespace pb::uvc {

/// A control or bulk transfer that the kernel waits for.
struct UsbipRequest {
    uint32_t sequence = 0;
    uint32_t endpoint = 0; ///< Without its direction.
    bool isIn = false;
    uint32_t length = 0;
    UsbSetup setup;
};

/// A device's end of USB/IP, as in Linux's Documentation/usb/usbip_protocol.rst.
class UsbipConnection : Pinned {
public:
    struct Handlers {
        /// Each request is to be answered once, now or later, unless it is cancelled.
        std::function<void(const UsbipRequest&, Bytes dataOut)> submitted;
        /// Returns whether that request was still waiting.
        std::function<bool(uint32_t sequence)> cancelled;
        /// The kernel has let go. Only this one may destroy the connection.
        Task closed;
    };

    UsbipConnection(EventLoop& loop, UniqueFd socket, Handlers handlers);

    /// A request for data gets `head` and then `body`, which must fit.
    void complete(const UsbipRequest& request, Bytes head = {}, Bytes body = {});
    void stall(const UsbipRequest& request);

private:
    void receive();
    /// Returns the length of the command at the start of `bytes`: 0 if it is not whole, none if it is wrong.
    std::optional<size_t> serve(Bytes bytes);
    void reply(uint32_t command, uint32_t sequence, int status, size_t length, Bytes head, Bytes body);

    UniqueFd socket_;
    Handlers handlers_;
    ByteVector received_;
    size_t waiting_ = 0; ///< Bytes at the start of `received_`.
    ByteVector header_;
    EventLoop::Source watch_;
};

} // namespace pb::uvc
