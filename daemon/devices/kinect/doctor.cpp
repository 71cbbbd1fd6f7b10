#include "daemon/devices/kinect/commands.hpp"
#include "daemon/devices/kinect/kinect.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace pb::cli::doctor {
namespace {

constexpr std::array<uint16_t, 2> kCameras{0x02ae, 0x02bf};
constexpr std::array<uint16_t, 2> kAudioParts{0x02ad, 0x02be};
// USB alone powers only these: the motor of a 1414, and the hub of the later models.
constexpr std::array<uint16_t, 1> kMotors{0x02b0};
constexpr std::array<uint16_t, 1> kHubs{0x02c2};

constexpr unsigned kCameraMegabits = 480;

constexpr std::array kFirmwareFolders{"/var/lib/plugbridge/firmware", "/lib/firmware/kinect"};
constexpr std::array kFirmwareFiles{"audios.bin", "UACFirmware"};

bool isOneOf(const UsbEntry& device, std::span<const uint16_t> products) {
    return device.vendor == kinect::kMicrosoft && std::ranges::count(products, device.product) > 0;
}

void checkPower(const UsbEntry& part, const std::string& hub, const std::vector<UsbEntry>& devices,
                Findings& findings) {
    const auto isItsCamera = [&](const UsbEntry& other) {
        return isOneOf(other, kCameras) && other.hub == hub;
    };
    if (std::ranges::none_of(devices, isItsCamera))
        findings.push_back(
            {.id = "kinect-power",
             .message = fmt::format("the Kinect at port {} shows no camera, as happens without "
                                    "its 12 V supply",
                                    part.port),
             .cure = "plug in the Kinect's mains adapter and wait 5 seconds"});
}

bool hasFirmware(const System& system) {
    for (const char* folder : kFirmwareFolders) {
        for (const char* file : kFirmwareFiles) {
            if (system.exists(Path{folder} / file))
                return true;
        }
    }
    return false;
}

void checkFirmware(const System& system, const UsbEntry& audio, Findings& findings) {
    const bool inBootLoader = leadingNumber(system.attribute(audio.attribute("bNumInterfaces"))) == 1;
    if (inBootLoader && !hasFirmware(system))
        findings.push_back(
            {.id = "kinect-firmware",
             .severity = Severity::Warning,
             .message = fmt::format("the microphones at port {} need Microsoft's audios.bin or "
                                    "UACFirmware, as does tilt on models after the 1414. Video "
                                    "works without",
                                    audio.port),
             .cure = "sudo plugbridge firmware install FILE"});
}

} // namespace

void checkKinects(const System& system, Findings& findings) {
    const std::vector<UsbEntry> devices = system.usbDevices();
    for (const UsbEntry& device : devices) {
        if (isOneOf(device, kMotors))
            checkPower(device, device.hub, devices, findings);
        else if (isOneOf(device, kHubs))
            checkPower(device, device.port, devices, findings);
        else if (isOneOf(device, kCameras))
            checkSpeed(system, device, kCameraMegabits, Severity::Problem, findings);
        else if (isOneOf(device, kAudioParts))
            checkFirmware(system, device, findings);
    }
}

} // namespace pb::cli::doctor
