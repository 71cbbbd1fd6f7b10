#pragma once

#include "daemon/transport/hid_link.hpp"
#include "daemon/transport/usb_device.hpp"

#include <sys/socket.h>

#include <array>

// For the links that stand in for hidraw.
namespace pb {

/// Carries input reports to a descriptor that reads as a hidraw node does. Any thread.
class ReportPipe : Pinned {
public:
    ReportPipe() {
        std::array<int, 2> ends{};
        if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends.data()) != 0)
            throw systemError("make a socket pair");
        reader_ = UniqueFd{ends[0]};
        writer_ = UniqueFd{ends[1]};
    }

    int descriptor() const { return reader_.get(); }
    /// A full queue drops the newest report, as the kernel's does.
    void send(Bytes report) const { ::send(writer_.get(), report.data(), report.size(), MSG_NOSIGNAL); }
    void hangUp() const { ::shutdown(writer_.get(), SHUT_RDWR); }

private:
    UniqueFd reader_;
    UniqueFd writer_;
};

/// Runs the transfer that carries an output report.
inline HidLink::Written writeReport(UsbChannel& usb, UsbTransfer transfer) {
    try {
        runTransfer(usb, std::move(transfer), 5s);
        return HidLink::Written::Ok;
    } catch (const UsbError& error) {
        if (error.status() == UsbStatus::Stalled)
            return HidLink::Written::Stalled;
        return isGone(error) ? HidLink::Written::Gone : HidLink::Written::Failed;
    }
}

} // namespace pb
