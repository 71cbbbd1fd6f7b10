#include "decoders/wiimote/commands.hpp"

#include "base/error.hpp"

#include <fmt/format.h>

namespace pb::wiimote {
namespace {

constexpr uint8_t kRumble = 0x10;
constexpr uint8_t kLeds = 0x11;
constexpr uint8_t kMode = 0x12;
constexpr uint8_t kCameraBus = 0x13;
constexpr uint8_t kStatusRequest = 0x15;
constexpr uint8_t kWrite = 0x16;
constexpr uint8_t kRead = 0x17;
constexpr uint8_t kCameraPower = 0x1a;

// Flags in byte 1.
constexpr uint8_t kMotor = 0x01;
constexpr uint8_t kAcknowledge = 0x02;
constexpr uint8_t kEnable = 0x04;
constexpr uint8_t kInRegisters = 0x04;
constexpr uint8_t kInEeprom = 0x00;

constexpr size_t kWriteLength = 22;
constexpr uint8_t kCameraChip = 0xb0;
constexpr uint8_t kExtensionChip = 0xa4;

// The camera's registers.
constexpr uint8_t kFirstBlock = 0x00;
constexpr uint8_t kSecondBlock = 0x1a;
constexpr uint8_t kControl = 0x30;
constexpr uint8_t kFormat = 0x33;
constexpr uint8_t kSetUp = 0x01;
constexpr uint8_t kTrack = 0x08;

// An extension's registers.
constexpr uint8_t kExtensionStart = 0xf0;
constexpr uint8_t kExtensionId = 0xfa;
constexpr uint8_t kExtensionCipher = 0xfb;
constexpr size_t kExtensionIdSize = 6;

Command writeChip(std::string_view action, uint8_t chip, uint8_t address,
                  std::initializer_list<uint8_t> data) {
    ByteVector report;
    ByteWriter{report}.u8(kWrite).u8(kInRegisters).u8(chip).be16(address).u8(data.size()).bytes(data);
    report.resize(kWriteLength);
    return {action, report};
}

Command writeCamera(std::string_view action, uint8_t address, std::initializer_list<uint8_t> data) {
    return writeChip(action, kCameraChip, address, data);
}

Command readMemory(std::string_view action, uint8_t space, uint8_t chip, uint16_t address, size_t length) {
    ByteVector report;
    ByteWriter{report}.u8(kRead).u8(space).u8(chip).be16(address).be16(length);
    return {action, report, Command::Answer::Memory, address, length};
}

} // namespace

Sensitivity sensitivityPreset(int level) {
    constexpr auto kPresets = std::to_array<Sensitivity>({
        {0x02, 0x64, 0xfe, 0xfd, 0x05},
        {0x02, 0x96, 0xb4, 0xb3, 0x04},
        {0x02, 0xaa, 0x64, 0x63, 0x03},
        {0x02, 0xc8, 0x36, 0x35, 0x03},
        {0x07, 0x72, 0x20, 0x1f, 0x03},
    });
    return kPresets.at(level - 1);
}

void checkSensitivity(const Sensitivity& sensitivity) {
    if (sensitivity.gainLimit >= sensitivity.gain)
        throw Error{fmt::format("the camera works only while gain-limit ({}) is below gain ({})",
                                sensitivity.gainLimit, sensitivity.gain),
                    "lower it, or set gain-limit=auto"};
    if (sensitivity.minBlobSize > sensitivity.maxBlobSize)
        throw Error{fmt::format("no light can pass a min-blob-size ({}) above max-blob-size ({})",
                                sensitivity.minBlobSize, sensitivity.maxBlobSize),
                    "change either, or set both to auto"};
}

std::vector<Command> startCamera(const CameraSetup& setup) {
    constexpr std::array<uint8_t, 3> kFormatCodes{0x01, 0x03, 0x05};
    const Sensitivity& values = setup.sensitivity;
    return {
        {"connect the camera", {kCameraBus, kEnable | kAcknowledge}},
        {"power the camera", {kCameraPower, kEnable | kAcknowledge}},
        writeCamera("begin the camera's set-up", kControl, {kSetUp}),
        writeCamera(
            "set the camera's gain", kFirstBlock,
            {values.firstRegister, 0x00, 0x00, 0x71, 0x01, 0x00, values.maxBlobSize, 0x00, values.gain}),
        writeCamera("set the camera's gain limit", kSecondBlock, {values.gainLimit, values.minBlobSize}),
        writeCamera("set the camera's format", kFormat, {kFormatCodes.at(static_cast<size_t>(setup.format))}),
        writeCamera("start the camera's tracking", kControl, {kTrack}),
    };
}

std::vector<Command> stopCamera() {
    return {{"disconnect the camera", {kCameraBus, kAcknowledge}},
            {"switch the camera off", {kCameraPower, kAcknowledge}}};
}

std::vector<Command> restoreKernelCamera() {
    constexpr int kKernelLevel = 3;
    std::vector<Command> commands = startCamera({DotFormat::Basic, sensitivityPreset(kKernelLevel)});
    std::erase_if(commands, [](const Command& command) { return switchesCamera(command.report.front()); });
    return commands;
}

Command carryRumble() {
    return {"switch the remote's motor", {kRumble, 0}};
}

ByteVector withRumble(ByteVector report, bool on) {
    report.at(1) |= on ? kMotor : 0;
    return report;
}

Command selectMode(uint8_t mode) {
    const uint8_t flags = mode == kButtonsMode ? kAcknowledge : kAcknowledge | kEnable;
    return {"choose the remote's reports", {kMode, flags, mode}};
}

Command requestStatus() {
    return {"read the remote's status", {kStatusRequest, 0}, Command::Answer::Status};
}

Command setLeds(uint8_t leds) {
    return {"set the remote's LEDs", {kLeds, static_cast<uint8_t>(leds << 4 | kAcknowledge)}};
}

Command readFactoryCalibration() {
    return readMemory("read the remote's calibration", kInEeprom, 0, 0, 0x2a);
}

Command readExtensionId() {
    return readMemory("identify the extension", kInRegisters, kExtensionChip, kExtensionId, kExtensionIdSize);
}

std::vector<Command> identifyExtension() {
    return {writeChip("start the extension", kExtensionChip, kExtensionStart, {0x55}),
            writeChip("turn the extension's encryption off", kExtensionChip, kExtensionCipher, {0x00}),
            readExtensionId()};
}

uint8_t ledsForUnit(unsigned number) {
    constexpr std::array<uint8_t, 10> kPatterns{0b0001, 0b0010, 0b0100, 0b1000, 0b1001,
                                                0b1010, 0b1100, 0b1101, 0b1110, 0b1111};
    return kPatterns[number % kPatterns.size()];
}

bool switchesCamera(uint8_t reportId) {
    return reportId == kCameraBus || reportId == kCameraPower;
}

bool setsRemoteUp(uint8_t reportId) {
    return switchesCamera(reportId) || reportId == kLeds || reportId == kMode;
}

} // namespace pb::wiimote
