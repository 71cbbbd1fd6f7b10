#pragma once

#include "daemon/transport/usb_device.hpp"
#include "decoders/kinect/commands.hpp"

namespace pb::kinect {

enum class Register : uint16_t {
    ChipRegistration = 0x02,
    VideoStream = 0x05,
    DepthStream = 0x06,
    ColourFormat = 0x0c,
    ColourResolution = 0x0d,
    ColourRate = 0x0e,
    DepthFormat = 0x12,
    DepthResolution = 0x13,
    DepthRate = 0x14,
    InfraredGain = 0x15,
    HoleFilter = 0x16,
    MirrorDepth = 0x17,
    DepthDecimation = 0x18,
    InfraredFormat = 0x19,
    InfraredResolution = 0x1a,
    InfraredRate = 0x1b,
    GmcMode = 0x24,
    DepthWhiteBalance = 0x2d,
    MirrorColour = 0x47,
    MirrorInfrared = 0x48,
    ProjectorAutoRestart = 0x105,
    Range = 0x2ef, ///< Kinect for Windows only.
};

struct RegisterWrite {
    Register target;
    uint16_t value;
};

/// Some bits of one of the colour sensor's own registers.
struct SensorField {
    uint16_t address;
    uint16_t mask;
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
    /// Changes the field, if it differs, and nothing beside it. `bits` are in their place in the register.
    void update(SensorField field, uint16_t bits);

private:
    ByteVector attempt(const Command& command);

    UsbDevice& usb_;
    uint16_t tag_ = 0;
};

} // namespace pb::kinect
