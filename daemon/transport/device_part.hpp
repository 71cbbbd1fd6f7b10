#pragma once

#include "base/usb.hpp"

#include <memory>
#include <string>

namespace pb {

class HidLink;
class UsbLink;
class UvcLink;
class Witness;
struct DevicePart;

/// Where the kernel shows a part, which decides its transport.
enum class Subsystem { Usb, Video, Hidraw };

enum class Bus { Usb, Bluetooth };

/// Opens parts: the kernel's devices, or models in this process. Any thread.
class Transports : Pinned {
public:
    virtual ~Transports() = default;

    virtual std::unique_ptr<UsbLink> openUsb(const DevicePart& part) = 0;
    virtual std::unique_ptr<UvcLink> openUvc(const DevicePart& part) = 0;
    virtual std::unique_ptr<HidLink> openHid(const DevicePart& part) = 0;
};

/// One node of a plugged-in device. A Kinect has up to three; most devices have one.
/// Text that came from the device has been through printable().
struct DevicePart {
    Subsystem subsystem = Subsystem::Usb;
    Bus bus = Bus::Usb;
    uint16_t vendor = 0;
    uint16_t product = 0;
    uint16_t revision = 0; ///< bcdDevice.
    UsbSpeed speed = UsbSpeed::High;

    std::string path; ///< In sysfs. No two present parts share it.
    std::string node; ///< In /dev.
    std::string port; ///< Such as "1-2.3". The same after a replug in the same socket.
    std::string hub;  ///< The port of the hub that the part hangs on.
    std::string serial;
    std::string name;

    Transports* transports = nullptr;
    Witness* witness = nullptr; ///< While it is recorded or replayed. It lasts as long as `transports`.
};

/// Hears of parts, on the main loop.
class PartListener : Pinned {
public:
    virtual ~PartListener() = default;

    virtual void partAdded(const DevicePart& part) = 0;
    virtual void partRemoved(const std::string& path) = 0;
};

} // namespace pb
