#include "sim/kernel/kernel_host.hpp"

#include "base/error.hpp"
#include "base/files.hpp"
#include "sim/kernel/uhid_device.hpp"
#include "sim/kernel/usbip_server.hpp"

#include <fmt/format.h>
#include <linux/usb/ch9.h>
#include <linux/usbip.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <fstream>
#include <limits>

namespace pb::sim {
namespace {

constexpr std::string_view kController = "/sys/devices/platform/vhci_hcd.0";
constexpr std::string_view kBecomeRoot = "run plugbridge-sim as root";

void runModprobe() {
    const std::array<const char*, 4> command{"/sbin/modprobe", "--quiet", "vhci-hcd", nullptr};
    pid_t child = 0;
    if (::posix_spawn(&child, command[0], nullptr, nullptr, const_cast<char**>(command.data()), environ) == 0)
        ::waitpid(child, nullptr, 0);
}

void loadModule() {
    if (std::filesystem::exists(kController))
        return;
    if (::geteuid() != 0)
        throw Error{"the kernel module vhci-hcd is not loaded", kBecomeRoot};
    runModprobe();
    if (!std::filesystem::exists(kController))
        throw Error{"cannot load the kernel module vhci-hcd",
                    "use a kernel that has it, or run the model without one: plugbridged --simulate MODEL"};
}

std::vector<unsigned> freePorts(UsbSpeed speed) {
    const std::string_view wantedHub = speed == UsbSpeed::Super ? "ss" : "hs";
    // Under a heading, each line begins like "hs  0003 004".
    std::ifstream table{Path{kController} / "status"};
    std::vector<unsigned> ports;
    std::string hub;
    unsigned port = 0;
    unsigned state = 0;
    while (table.ignore(std::numeric_limits<std::streamsize>::max(), '\n') >> hub >> port >> state)
        if (hub == wantedHub && state == VDEV_ST_NULL)
            ports.push_back(port);
    return ports;
}

int kernelSpeed(UsbSpeed speed) {
    switch (speed) {
    case UsbSpeed::Low: return USB_SPEED_LOW;
    case UsbSpeed::Full: return USB_SPEED_FULL;
    case UsbSpeed::High: return USB_SPEED_HIGH;
    case UsbSpeed::Super: return USB_SPEED_SUPER;
    }
    return USB_SPEED_UNKNOWN;
}

void attach(int socket, UsbSpeed speed) {
    for (const unsigned port : freePorts(speed)) {
        const unsigned deviceId = port + 1;
        const std::string order = fmt::format("{} {} {} {}", port, socket, deviceId, kernelSpeed(speed));
        if (writeAttribute(Path{kController} / "attach", order))
            return;
        if (errno != EBUSY) // Another process may have just taken the port.
            throw systemError("attach to vhci-hcd", errno, errno == EACCES ? kBecomeRoot : "");
    }
    throw Error{"vhci-hcd has no free port", "stop another model"};
}

} // namespace

std::unique_ptr<Plug> KernelHost::plugUsb(std::shared_ptr<UsbModel> model, const std::string& /*hub*/) {
    loadModule();
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
        throw systemError("make a socket pair");
    UniqueFd ours{ends[0]};
    const UniqueFd kernels{ends[1]};
    attach(kernels.get(), model->description().speed);
    return std::make_unique<UsbipServer>(std::move(ours), std::move(model), onDetached_);
}

std::unique_ptr<Plug> KernelHost::plugHid(std::shared_ptr<HidModel> model) {
    return std::make_unique<UhidDevice>(std::move(model));
}

} // namespace pb::sim
