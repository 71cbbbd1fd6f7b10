// Prints the udev rules, or with --metainfo the AppStream data. It runs during the build, so that both always
// follow the device table.

#include "daemon/device_table.hpp"

#include <fmt/core.h>
#include <linux/input.h>

#include <string>

namespace pb {
namespace {

// The rules set only a node's owner, which leaves its group and mode to other packages' rules.
constexpr std::string_view kHead = R"(# Generated from plugbridge's device table.

ACTION=="remove", GOTO="plugbridge_end"

SUBSYSTEM=="misc", KERNEL=="v4l2loopback|uinput", OWNER="plugbridge"

# Unlike RUN, PROGRAM has finished by the time the node can be opened. The daemon announces a node
# again once it carries pictures, and adds a card for each monitor.
SUBSYSTEM=="video4linux", DEVPATH=="/devices/virtual/*", ATTR{name}=="plugbridge *", \
  PROGRAM="/bin/chown plugbridge %S%p/uevent"
SUBSYSTEM=="drivers", KERNEL=="evdi", PROGRAM="/bin/chown plugbridge %S/devices/evdi/add"

# Raw dots and gamepads are for programs, and open to whoever sits at the machine.
SUBSYSTEM=="input", KERNEL=="event*", ATTRS{name}=="plugbridge *-points|plugbridge *-buttons", \
  ENV{LIBINPUT_IGNORE_DEVICE}="1", TAG+="uaccess"
# The daemon keeps this node open, since its last close would switch the remote's camera off.
SUBSYSTEM=="input", KERNEL=="event*", ATTRS{name}=="Nintendo Wii Remote IR", OWNER="plugbridge"

# The hub inside the later Kinects. Asleep, it may never show the parts behind it.
SUBSYSTEM=="usb", ENV{DEVTYPE}=="usb_device", ATTR{idVendor}=="045e", ATTR{idProduct}=="02c2", \
  ATTR{power/control}="on"
)";

constexpr std::string_view kClaim =
    R"(OWNER="plugbridge", TAG+="systemd", ENV{SYSTEMD_WANTS}+="plugbridge.service")";
// What such a camera calls YUYV is not colour. Assigning a tag drops "uaccess", so that no login gets the
// node.
constexpr std::string_view kHideVideo = R"(MODE="0600", TAG="systemd", ENV{ID_V4L_CAPABILITIES}=":")";
constexpr std::string_view kKeepAwake = R"(ATTR{power/control}="on", ATTR{../power/control}="on")";

constexpr std::string_view kMetainfo = R"(<?xml version="1.0" encoding="UTF-8"?>
<component>
  <id>org.plugbridge.plugbridge</id>
  <metadata_license>MIT</metadata_license>
  <project_license>MIT</project_license>
  <name>plugbridge</name>
  <summary>Drivers for Kinect, CubeEye, MCT Trigger and Wii Remote devices</summary>
  <description>
    <p>Plug in a supported device, and it appears as an ordinary camera, microphone, monitor or input device.</p>
  </description>
  <provides>
{}  </provides>
</component>
)";

/// One udev pattern that matches what `spell` makes of each product id in the row.
template <typename Spell>
std::string anyProduct(const PartMatch& match, Spell spell) {
    std::string pattern = spell(match.firstProduct);
    for (unsigned product = match.firstProduct + 1U; product <= match.lastProduct; ++product)
        pattern += "|" + spell(product);
    return pattern;
}

/// `key` is ATTR for the device itself and ATTRS for one of its parents.
std::string usbIds(std::string_view key, const PartMatch& match) {
    const auto products = anyProduct(match, [](unsigned product) { return fmt::format("{:04x}", product); });
    return fmt::format(R"({0}{{idVendor}}=="{1:04x}", {0}{{idProduct}}=="{2}")", key, match.vendor, products);
}

std::string hidIds(const PartMatch& match) {
    const int bus = match.bus == Bus::Bluetooth ? BUS_BLUETOOTH : BUS_USB;
    const auto names = anyProduct(match, [&](unsigned product) {
        return fmt::format("{:04X}:{:04X}:{:04X}.*", bus, match.vendor, product);
    });
    return fmt::format(R"(KERNELS=="{}")", names);
}

std::string usbDevice(const PartMatch& match) {
    return R"(SUBSYSTEM=="usb", ENV{DEVTYPE}=="usb_device", )" + usbIds("ATTR", match);
}

std::string node(const PartMatch& match) {
    switch (match.subsystem) {
    case Subsystem::Video: return R"(SUBSYSTEM=="video4linux", )" + usbIds("ATTRS", match);
    case Subsystem::Hidraw: return R"(SUBSYSTEM=="hidraw", )" + hidIds(match);
    case Subsystem::Usb: break;
    }
    return usbDevice(match);
}

void printRules() {
    fmt::print("{}", kHead);
    for (const DeviceKind* kind : deviceKinds()) {
        for (const PartMatch& match : kind->parts) {
            fmt::print("\n# {}\n{}, \\\n  {}\n", match.description, node(match), kClaim);
            if (match.subsystem == Subsystem::Video)
                fmt::print("{}, \\\n  {}\n", node(match), kHideVideo);
            if (match.keepAwake)
                fmt::print("{}, \\\n  {}\n", usbDevice(match), kKeepAwake);
        }
    }
    fmt::print("\nLABEL=\"plugbridge_end\"\n");
}

std::string modalias(const PartMatch& match, unsigned product) {
    if (match.bus == Bus::Bluetooth)
        return fmt::format("hid:b{:04X}g*v{:08X}p{:08X}", BUS_BLUETOOTH, match.vendor, product);
    return fmt::format("usb:v{:04X}p{:04X}d*", match.vendor, product);
}

/// By this a package manager can suggest plugbridge when a device is plugged in.
void printMetainfo() {
    std::string provides;
    for (const DeviceKind* kind : deviceKinds()) {
        for (const PartMatch& match : kind->parts) {
            for (unsigned product = match.firstProduct; product <= match.lastProduct; ++product)
                provides += fmt::format("    <modalias>{}</modalias>\n", modalias(match, product));
        }
    }
    fmt::print(kMetainfo, provides);
}

} // namespace
} // namespace pb

int main(int argc, char** argv) {
    if (argc > 1 && std::string_view{argv[1]} == "--metainfo")
        pb::printMetainfo();
    else
        pb::printRules();
}
