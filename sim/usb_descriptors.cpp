#include "sim/usb_descriptors.hpp"

#include <linux/usb/ch9.h>

#include <algorithm>

namespace pb::sim {
namespace {

constexpr uint16_t kEnglishUs = 0x0409;

/// What the device descriptor and the qualifier have in common.
void writeVersionAndClass(ByteWriter& out, const UsbDescription& device) {
    constexpr uint16_t kUsb2 = 0x0200;
    constexpr uint16_t kUsb3 = 0x0300;
    constexpr uint8_t kLowSpeedPacket = 8;
    constexpr uint8_t kUsb2Packet = 64;
    constexpr uint8_t kUsb3PacketExponent = 9;

    const bool super = device.speed == UsbSpeed::Super;
    const uint8_t usb2Packet = device.speed == UsbSpeed::Low ? kLowSpeedPacket : kUsb2Packet;
    out.le16(super ? kUsb3 : kUsb2);
    out.u8(device.kind.code).u8(device.kind.subclass).u8(device.kind.protocol);
    out.u8(super ? kUsb3PacketExponent : usb2Packet);
}

ByteVector deviceDescriptor(const UsbDescription& device) {
    ByteVector bytes;
    ByteWriter out{bytes};
    out.u8(USB_DT_DEVICE_SIZE).u8(USB_DT_DEVICE);
    writeVersionAndClass(out, device);
    out.le16(device.vendor).le16(device.product).le16(device.revision);
    out.u8(device.manufacturer.index).u8(device.name.index).u8(device.serial.index);
    out.u8(1); // Configurations.
    return bytes;
}

ByteVector qualifierDescriptor(const UsbDescription& device) {
    ByteVector bytes;
    ByteWriter out{bytes};
    out.u8(sizeof(usb_qualifier_descriptor)).u8(USB_DT_DEVICE_QUALIFIER);
    writeVersionAndClass(out, device);
    out.u8(1).zeros(1); // Configurations, reserved.
    return bytes;
}

void writeEndpoint(ByteWriter& out, const UsbEndpoint& endpoint, UsbSpeed speed) {
    out.u8(USB_DT_ENDPOINT_SIZE).u8(USB_DT_ENDPOINT).u8(endpoint.address);
    out.u8(static_cast<uint8_t>(endpoint.type) | endpoint.syncAndUsage);
    out.le16(endpoint.maxPacketSize).u8(endpoint.interval);
    if (speed != UsbSpeed::Super)
        return;
    const bool periodic = endpoint.type != UsbTransferType::Bulk;
    const unsigned bytesPerInterval = periodic ? endpoint.maxPacketSize * (endpoint.maxBurst + 1U) : 0;
    out.u8(USB_DT_SS_EP_COMP_SIZE).u8(USB_DT_SS_ENDPOINT_COMP);
    out.u8(endpoint.maxBurst).zeros(1).le16(bytesPerInterval);
}

void writeInterface(ByteWriter& out, const UsbInterface& interface, UsbSpeed speed) {
    out.bytes(interface.association);
    out.u8(USB_DT_INTERFACE_SIZE).u8(USB_DT_INTERFACE).u8(interface.number).u8(interface.alternate);
    out.u8(interface.endpoints.size());
    out.u8(interface.kind.code).u8(interface.kind.subclass).u8(interface.kind.protocol);
    out.zeros(1); // No name.
    out.bytes(interface.classDescriptors);
    for (const UsbEndpoint& endpoint : interface.endpoints)
        writeEndpoint(out, endpoint, speed);
}

ByteVector configurationDescriptor(const UsbDescription& device) {
    ByteVector interfaces;
    ByteWriter body{interfaces};
    for (const UsbInterface& interface : device.interfaces)
        writeInterface(body, interface, device.speed);

    const unsigned milliampsPerUnit = device.speed == UsbSpeed::Super ? 8 : 2;
    ByteVector bytes;
    ByteWriter out{bytes};
    out.u8(USB_DT_CONFIG_SIZE).u8(USB_DT_CONFIG).le16(USB_DT_CONFIG_SIZE + interfaces.size());
    out.u8(std::ranges::count(device.interfaces, 0, &UsbInterface::alternate));
    out.u8(kUsbConfigurationValue).zeros(1);
    out.u8(USB_CONFIG_ATT_ONE | (device.selfPowered ? USB_CONFIG_ATT_SELFPOWER : 0));
    out.u8(device.milliamps / milliampsPerUnit).bytes(interfaces);
    return bytes;
}

ByteVector bosDescriptor() {
    constexpr uint8_t kCapabilities = 2;
    constexpr uint8_t kSlowestWorkingSpeed = 1; // Full speed.
    constexpr uint8_t kU1ExitMicroseconds = 10;
    constexpr uint16_t kU2ExitMicroseconds = 2047;

    ByteVector bytes;
    ByteWriter out{bytes};
    out.u8(USB_DT_BOS_SIZE).u8(USB_DT_BOS);
    out.le16(USB_DT_BOS_SIZE + USB_DT_USB_EXT_CAP_SIZE + USB_DT_USB_SS_CAP_SIZE).u8(kCapabilities);
    out.u8(USB_DT_USB_EXT_CAP_SIZE).u8(USB_DT_DEVICE_CAPABILITY).u8(USB_CAP_TYPE_EXT).le32(USB_LPM_SUPPORT);
    out.u8(USB_DT_USB_SS_CAP_SIZE).u8(USB_DT_DEVICE_CAPABILITY).u8(USB_SS_CAP_TYPE).zeros(1);
    out.le16(USB_FULL_SPEED_OPERATION | USB_HIGH_SPEED_OPERATION | USB_5GBPS_OPERATION);
    out.u8(kSlowestWorkingSpeed).u8(kU1ExitMicroseconds).le16(kU2ExitMicroseconds);
    return bytes;
}

std::optional<ByteVector> stringDescriptor(const UsbDescription& device, uint8_t index) {
    ByteVector bytes;
    ByteWriter out{bytes};
    if (index == 0) {
        out.u8(4).u8(USB_DT_STRING).le16(kEnglishUs);
        return bytes;
    }
    for (const UsbString* string : {&device.manufacturer, &device.name, &device.serial}) {
        if (string->index != index)
            continue;
        out.u8(2 + 2 * string->text.size()).u8(USB_DT_STRING);
        for (const uint8_t character : asBytes(string->text))
            out.le16(character);
        return bytes;
    }
    return std::nullopt;
}

} // namespace

std::optional<ByteVector> buildDescriptor(const UsbDescription& device, uint8_t type, uint8_t index) {
    if (type == USB_DT_DEVICE)
        return deviceDescriptor(device);
    if (type == USB_DT_CONFIG && index == 0)
        return configurationDescriptor(device);
    if (type == USB_DT_STRING)
        return stringDescriptor(device, index);
    if (type == USB_DT_DEVICE_QUALIFIER && device.speed == UsbSpeed::High)
        return qualifierDescriptor(device);
    if (type == USB_DT_BOS && device.speed == UsbSpeed::Super)
        return bosDescriptor();
    return std::nullopt;
}

} // namespace pb::sim
