#pragma once

#include "decoders/wiimote/samples.hpp"

// A remote's output reports. None writes the EEPROM, and the motor is off in all until withRumble().
namespace pb::wiimote {

struct Command {
    enum class Answer { Acknowledgement, Status, Memory };

    std::string_view action; ///< Completes "cannot ...".
    ByteVector report;
    Answer answer = Answer::Acknowledgement;
    uint16_t address = 0; ///< Of the memory that is read: the low 16 bits.
    size_t length = 0;
};

/// The camera's sensitivity registers.
struct Sensitivity {
    uint8_t firstRegister = 0; ///< Its meaning is unknown.
    uint8_t maxBlobSize = 0;
    uint8_t gain = 0; ///< Lower is more sensitive.
    uint8_t gainLimit = 0;
    uint8_t minBlobSize = 0;

    bool operator==(const Sensitivity&) const = default;
};

/// The Wii's own levels, from 1 to 5.
Sensitivity sensitivityPreset(int level);
/// Throws an Error if the camera would see nothing with these values.
void checkSensitivity(const Sensitivity& sensitivity);

struct CameraSetup {
    DotFormat format = DotFormat::Extended;
    Sensitivity sensitivity;

    bool operator==(const CameraSetup&) const = default;
};

/// Each must have been acknowledged before the next is sent.
std::vector<Command> startCamera(const CameraSetup& setup);
std::vector<Command> stopCamera();
/// Puts a running camera as the kernel's hid-wiimote sets it up.
std::vector<Command> restoreKernelCamera();
/// Reports come continuously, unless they hold only the buttons.
Command selectMode(uint8_t mode);
Command requestStatus();
Command setLeds(uint8_t leds);
Command readFactoryCalibration();
/// Does nothing but carry the motor's state, and is never answered.
Command carryRumble();
/// Every output report switches the motor on or off.
ByteVector withRumble(ByteVector report, bool on);
/// Only an extension that has been started tells it.
Command readExtensionId();
/// Starts an extension, and then reads its id. It switches a running MotionPlus off.
std::vector<Command> identifyExtension();

/// The places of the lit LEDs add up to the unit's number plus one. After ten, the patterns repeat.
uint8_t ledsForUnit(unsigned number);

/// Whether an acknowledgement of this report means that the camera was switched on or off.
bool switchesCamera(uint8_t reportId);
/// Whether it means that a program is setting the remote up. The kernel's driver asks for no such
/// acknowledgement while its IR node stays open.
bool setsRemoteUp(uint8_t reportId);

} // namespace pb::wiimote
