#include "daemon/programs/generated/system_files.hpp"

#include <fmt/format.h>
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
SUBSYSTEM=="video4linux", DEVPATH=="/devices/virtual/*|/devices/platform/vhci_hcd.*", \
  ATTR{name}=="plugbridge *", PROGRAM="/bin/chown plugbridge %S%p/uevent"
SUBSYSTEM=="drivers", KERNEL=="evdi", PROGRAM="/bin/chown plugbridge %S/devices/evdi/add"

)";

constexpr std::string_view kClaim =
    R"(OWNER="plugbridge", TAG+="systemd", ENV{SYSTEMD_WANTS}+="plugbridge.service")";
// What such a camera calls YUYV is not colour. Assigning a tag drops "uaccess", so that no login gets the
// node.
constexpr std::string_view kHideVideo = R"(MODE="0600", TAG="systemd", ENV{ID_V4L_CAPABILITIES}=":")";
// What would change a device for others is not done to one with enabled = false.
constexpr std::string_view kUnlessDisabled = R"(PROGRAM!="plugbridge-is-disabled %S%p")";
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
    // Anything may lack ids, even a keyboard, so such a row's description must begin the device's name.
    const std::string byName =
        match.vendor != 0 ? "" : fmt::format(R"(, ATTRS{{uevent}}=="*HID_NAME={}*")", match.description);
    return fmt::format(R"(KERNELS=="{}"{})", names, byName);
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

std::string modalias(const PartMatch& match, unsigned product) {
    if (match.bus == Bus::Bluetooth)
        return fmt::format("hid:b{:04X}g*v{:08X}p{:08X}", BUS_BLUETOOTH, match.vendor, product);
    return fmt::format("usb:v{:04X}p{:04X}d*", match.vendor, product);
}

} // namespace

std::string udevRules(DeviceKinds kinds) {
    std::string rules{kHead};
    for (const DeviceKind* kind : kinds) {
        rules += kind->udevRules;
        for (const PartMatch& match : kind->parts) {
            rules += fmt::format("\n# {}\n{}, \\\n  {}\n", match.description, node(match), kClaim);
            if (match.subsystem == Subsystem::Video)
                rules += fmt::format("{}, \\\n  {}, {}\n", node(match), kUnlessDisabled, kHideVideo);
            if (match.keepAwake)
                rules += fmt::format("ACTION==\"add|change\", {}, \\\n  {}, {}\n", usbDevice(match),
                                     kUnlessDisabled, kKeepAwake);
        }
    }
    return rules + "\nLABEL=\"plugbridge_end\"\n";
}

std::string appStreamData(DeviceKinds kinds) {
    std::string provides;
    for (const DeviceKind* kind : kinds) {
        for (const PartMatch& match : kind->parts) {
            if (match.vendor == 0)
                continue; // It goes by its name, which a modalias lacks.
            for (unsigned product = match.firstProduct; product <= match.lastProduct; ++product)
                provides += fmt::format("    <modalias>{}</modalias>\n", modalias(match, product));
        }
    }
    return fmt::format(kMetainfo, provides);
}

} // namespace pb
