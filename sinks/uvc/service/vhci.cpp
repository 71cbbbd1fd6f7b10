#include "sinks/uvc/service/vhci.hpp"

#include "base/error.hpp"
#include "base/files.hpp"

#include <fmt/format.h>
#include <linux/usb/ch9.h>
#include <linux/usbip.h>
#include <sys/socket.h>

#include <array>
#include <fstream>
#include <limits>

namespace pb::uvc {
namespace {

constexpr std::string_view kVhciFolder = "/sys/devices/platform/vhci_hcd.0";
/// The sleep hook knows our ports by this in the controller's status.
constexpr uint32_t kOurDeviceId = 0x70620001;

/// The last controller comes first, which leaves the low ports to `usbip attach`.
std::vector<unsigned> freeVhciPorts(std::string_view wantedHub) {
    std::vector<unsigned> ports;
    for (unsigned controller = 0;; ++controller) {
        std::ifstream table{Path{kVhciFolder} /
                            (controller == 0 ? "status" : fmt::format("status.{}", controller))};
        if (!table)
            return ports;
        auto position = ports.begin();
        std::string hub;
        unsigned port = 0;
        unsigned state = 0;
        // Under a heading, each line begins like "hs  0003 004".
        while (table.ignore(std::numeric_limits<std::streamsize>::max(), '\n') >> hub >> port >> state) {
            if (hub == wantedHub && state == VDEV_ST_NULL)
                position = ports.insert(position, port) + 1;
        }
    }
}

} // namespace

VhciPort attachToVhci() {
    if (!std::filesystem::exists(kVhciFolder))
        throw Error{"the kernel module vhci-hcd is not loaded",
                    "install your kernel's extra modules, or use v4l2loopback"};
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
        throw systemError("make a socket pair");
    UniqueFd ours{ends[0]};
    const UniqueFd kernels{ends[1]};

    // At super speed uvcvideo's transfers are twice as long, and so half as many.
    for (const bool super : {true, false}) {
        const int speed = super ? USB_SPEED_SUPER : USB_SPEED_HIGH;
        for (const unsigned port : freeVhciPorts(super ? "ss" : "hs")) {
            if (writeAttribute(Path{kVhciFolder} / "attach",
                               fmt::format("{} {} {} {}", port, kernels.get(), kOurDeviceId, speed)))
                return {std::move(ours), super ? UsbSpeed::Super : UsbSpeed::High};
            if (errno != EBUSY) // Another process may have just taken the port.
                throw systemError("attach to vhci-hcd", errno, "run `sudo systemctl restart plugbridge-uvc`");
        }
    }
    throw Error{"vhci-hcd has no free port", "detach another USB/IP device"};
}

} // namespace pb::uvc
