#include "daemon/transport/udev_parts.hpp"

#include "base/text.hpp"

#include <linux/input.h>

#include <array>
#include <charconv>

namespace pb {
namespace {

/// What one of sd-device's getters gives, or nothing.
template <typename Getter, typename... Keys>
std::string text(Getter get, sd_device* device, Keys... keys) {
    const char* value = nullptr;
    return get(device, keys..., &value) >= 0 ? value : "";
}

std::string attribute(sd_device* device, const char* name) {
    return printable(trimmed(text(sd_device_get_sysattr_value, device, name)));
}

template <typename Number>
Number number(std::string_view digits, int base) {
    Number value = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), value, base);
    return value;
}

UsbSpeed speedOf(sd_device* usb) {
    const auto megabits = number<unsigned>(attribute(usb, "speed"), 10);
    if (megabits > 480)
        return UsbSpeed::Super;
    if (megabits > 12)
        return UsbSpeed::High;
    return megabits == 12 ? UsbSpeed::Full : UsbSpeed::Low;
}

/// The identity and place of a USB device, for the part that it is or carries.
std::optional<DevicePart> usbIdentity(sd_device* usb, Subsystem subsystem, const PartFilter& isWanted) {
    sd_device* hub = nullptr;
    sd_device_get_parent(usb, &hub);
    DevicePart part{.subsystem = subsystem,
                    .vendor = number<uint16_t>(attribute(usb, "idVendor"), 16),
                    .product = number<uint16_t>(attribute(usb, "idProduct"), 16),
                    .revision = number<uint16_t>(attribute(usb, "bcdDevice"), 16),
                    .speed = speedOf(usb),
                    .port = text(sd_device_get_sysname, usb),
                    .hub = hub != nullptr ? text(sd_device_get_sysname, hub) : ""};
    // The strings wait for the device's lock, which a hub holds for many seconds over a faulty port.
    if (!isWanted(part))
        return std::nullopt;
    part.serial = attribute(usb, "serial");
    part.name = attribute(usb, "product");
    return part;
}

/// A USB camera's first node carries its pictures. The second has metadata.
std::optional<DevicePart> videoIdentity(sd_device* node, const PartFilter& isWanted) {
    sd_device* usb = nullptr;
    if (attribute(node, "index") != "0" ||
        sd_device_get_parent_with_subsystem_devtype(node, "usb", "usb_device", &usb) < 0)
        return std::nullopt;
    return usbIdentity(usb, Subsystem::Video, isWanted);
}

/// A USB interface, whose port is like "1-2:1.0", or a Bluetooth device, whose serial is its address.
std::optional<DevicePart> hidIdentity(sd_device* node, const PartFilter& isWanted) {
    sd_device* hid = nullptr;
    if (sd_device_get_parent_with_subsystem_devtype(node, "hid", nullptr, &hid) < 0)
        return std::nullopt;
    const std::string ids = text(sd_device_get_sysname, hid); // Bus, vendor, product: "0005:057E:0306.0001".
    const auto id = [&](size_t place) {
        constexpr size_t kDigits = 4;
        return number<uint16_t>(ids.substr(std::min(place * (kDigits + 1), ids.size()), kDigits), 16);
    };

    if (id(0) == BUS_BLUETOOTH)
        return DevicePart{.subsystem = Subsystem::Hidraw,
                          .bus = Bus::Bluetooth,
                          .vendor = id(1),
                          .product = id(2),
                          .port = "bluetooth",
                          .serial = printable(text(sd_device_get_property_value, hid, "HID_UNIQ")),
                          .name = printable(text(sd_device_get_property_value, hid, "HID_NAME"))};

    sd_device* interface = nullptr;
    sd_device* usb = nullptr;
    if (id(0) != BUS_USB ||
        sd_device_get_parent_with_subsystem_devtype(hid, "usb", "usb_interface", &interface) < 0 ||
        sd_device_get_parent(interface, &usb) < 0)
        return std::nullopt;
    auto part = usbIdentity(usb, Subsystem::Hidraw, isWanted);
    if (part)
        part->port = text(sd_device_get_sysname, interface);
    return part;
}

std::optional<DevicePart> identify(sd_device* device, const PartFilter& isWanted) {
    const std::string subsystem = text(sd_device_get_subsystem, device);
    if (subsystem == "usb" && text(sd_device_get_devtype, device) == "usb_device")
        return usbIdentity(device, Subsystem::Usb, isWanted);
    if (subsystem == "video4linux")
        return videoIdentity(device, isWanted);
    if (subsystem == "hidraw")
        return hidIdentity(device, isWanted);
    return std::nullopt;
}

} // namespace

std::span<const char* const> udevSubsystems() {
    static constexpr std::array kSubsystems{"usb", "video4linux", "hidraw"};
    return kSubsystems;
}

std::optional<DevicePart> describePart(sd_device* device, const PartFilter& isWanted) {
    auto part = identify(device, isWanted);
    if (part) {
        part->path = text(sd_device_get_syspath, device);
        part->node = text(sd_device_get_devname, device);
    }
    return part;
}

} // namespace pb
