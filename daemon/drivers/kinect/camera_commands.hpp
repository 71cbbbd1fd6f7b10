#pragma once

#include "daemon/transport/usb_device.hpp"
#include "decoders/kinect/commands.hpp"

namespace pb::kinect {

enum class Register : uint16_t {
    VideoStream = 0x05,
    DepthStream = 0x06,
    ColourFormat = 0x0c,
    ColourResolution = 0x0d,
    ColourRate = 0x0e,
    DepthFormat = 0x12,
    DepthResolution = 0x13,
    DepthRate = 0x14,
    MirrorDepth = 0x17,
    MirrorColour = 0x47,
    ProjectorAutoRestart = 0x105,
};

struct RegisterWrite {
    Register target;
    uint16_t value;
};

/// The camera's command channel: one command at a time, each with retries and a deadline.
/// The device's thread only.
class CameraCommands {
public:
    explicit CameraCommands(UsbDevice& usb) : usb_{usb} {}

    /// The reply's payload, status first. Throws a UsbError if the camera cannot be reached, and an Error if
    /// it keeps refusing.
    ByteVector run(const Command& command);
    void write(RegisterWrite write);
    void write(std::span<const RegisterWrite> writes);

private:
    ByteVector attempt(const Command& command);

    UsbDevice& usb_;
    uint16_t tag_ = 0;
};

} // namespace pb::kinect
