#pragma once

#include "base/usb.hpp"

#include <optional>
#include <string>

namespace pb::sim {

struct UsbClass {
    uint8_t code = 0;
    uint8_t subclass = 0;
    uint8_t protocol = 0;
};

struct UsbString {
    uint8_t index = 0; ///< 0 if the device has no such string.
    std::string text;  ///< ASCII.
};

struct UsbEndpoint {
    uint8_t address = 0;
    UsbTransferType type = UsbTransferType::Bulk;
    uint16_t maxPacketSize = 0; ///< As on the wire: bits 11 and 12 count extra transactions.
    uint8_t interval = 0;
    uint8_t syncAndUsage = 0; ///< Bits 2 to 5 of bmAttributes, in place.
    uint8_t maxBurst = 0;     ///< At super speed.
};

/// One alternate setting of an interface.
struct UsbInterface {
    uint8_t number = 0;
    uint8_t alternate = 0;
    UsbClass kind;
    ByteVector association;      ///< A descriptor that goes before the interface's own.
    ByteVector classDescriptors; ///< Those that go between it and the endpoints.
    std::vector<UsbEndpoint> endpoints;
};

/// A device with one configuration, from which all its standard descriptors follow.
struct UsbDescription {
    uint16_t vendor = 0;
    uint16_t product = 0;
    uint16_t revision = 0; ///< bcdDevice.
    UsbSpeed speed = UsbSpeed::High;
    UsbClass kind;
    UsbString manufacturer;
    UsbString name;
    UsbString serial;
    bool selfPowered = false;
    unsigned milliamps = 0;
    std::vector<UsbInterface> interfaces;
};

constexpr uint8_t kUsbConfigurationValue = 1;
constexpr size_t kLongestUsbString = 126;

/// The answer to GET_DESCRIPTOR, or nothing if the device has no such descriptor.
std::optional<ByteVector> buildDescriptor(const UsbDescription& device, uint8_t type, uint8_t index);

} // namespace pb::sim
