#pragma once

#include "daemon/devices/kinect/audio_commands.hpp"

#include <optional>

namespace pb::kinect {

constexpr int kMostTilt = 31; ///< Degrees from the horizon, either way.

enum class Led { Off, Green, Red, Yellow, BlinkGreen, BlinkRedYellow };

enum class Motion { Unknown, Stopped, Moving, AtLimit };

struct MotorState {
    std::array<double, 3> acceleration{}; ///< x, y and z in m/s².
    std::optional<double> degrees;        ///< A 1414 gives none while it moves.
    Motion motion = Motion::Unknown;      ///< Only a 1414 tells.
};

/// The LED, the tilt motor and the accelerometer, however a model reaches them. Each call may throw.
class Motor : Pinned {
public:
    virtual ~Motor() = default;

    virtual void setLed(Led led) = 0;
    /// Goes no further than kMostTilt.
    virtual void tilt(int degrees) = 0;
    virtual MotorState state() = 0;
};

/// Model 1414 has a USB device for them.
std::unique_ptr<Motor> motorPart(UsbDevice& usb);
/// Later models ask their audio part, which without firmware can only set the LED.
std::unique_ptr<Motor> motorOfAudioPart(AudioCommands& commands);

} // namespace pb::kinect
