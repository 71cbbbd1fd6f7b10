#include "daemon/devices/kinect/commands.hpp"
#include "daemon/devices/kinect/firmware_folders.hpp"
#include "daemon/devices/kinect/kinect.hpp"
#include "decoders/kinect/audio_firmware.hpp"
#include "sinks/audio/cable_cards.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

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
    const auto holdsFirmware = [&](const Path& folder) {
        return std::ranges::any_of(
            std::array{kinect::kXboxFirmwareFile, kinect::kUacFirmwareFile, kinect::kBetaUacFirmwareFile},
            [&](std::string_view file) {
                return system.exists(folder / file) || system.exists(folder / "kinect" / file);
            });
    };
    return holdsFirmware("/var/lib/plugbridge/firmware") ||
           std::ranges::any_of(kinect::kSystemFirmwareFolders, holdsFirmware);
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

void checkConfigured(const System& system, const UsbEntry& camera, Findings& findings) {
    const Path value = camera.attribute("bConfigurationValue");
    if (system.exists(value) && system.attribute(value).empty())
        findings.push_back(
            {.id = "kinect-unconfigured",
             .message = fmt::format(
                 "the kernel has left the Kinect's camera at port {} unconfigured, as happens "
                 "when its USB controller lacks bandwidth. plugbridge tries again for each reader",
                 camera.port),
             .cure = "move the Kinect to a port on another controller, or unplug other cameras"});
}

/// What the daemon has seen of one Kinect.
void checkKinectStatus(const nlohmann::json& unit, Findings& findings) {
    constexpr double kNoticeableLossPercent = 0.1;
    const std::string name = unit.value("name", "");
    const nlohmann::json details = unit.value("details", nlohmann::json::object());
    for (const std::string stream : {"depth", "video"}) {
        if (const double lost = details.value(stream + "_loss_percent", 0.0); lost >= kNoticeableLossPercent)
            findings.push_back({.id = "kinect-packet-loss",
                                .severity = Severity::Warning,
                                .message = fmt::format("{} loses {}% of its {} packets", name, lost, stream),
                                .cure = "use a port on another controller, and no hub or virtual machine"});
    }
    if (details.contains("in_use"))
        findings.push_back(
            {.id = "kinect-in-use",
             .severity = Severity::Warning,
             .message = fmt::format("{}: {}", name, details.value("in_use", "")),
             .cure = "close it to use plugbridge's nodes. `sudo fuser -v /dev/bus/usb/*/*` names it"});
}

/// Why a unit's PCMs have no sound. Empty if the daemon feeds them.
std::string whyUnfed(const std::string& name, const nlohmann::json& units) {
    for (const nlohmann::json& unit : units) {
        if (unit.value("name", "") != name || !unit.value("present", false))
            continue;
        const nlohmann::json details = unit.value("details", nlohmann::json::object());
        return details.value("audio_firmware", "") == "xbox"
                   ? ""
                   : details.value("microphones", "its audio part is not connected");
    }
    return "that Kinect is not plugged in";
}

/// ALSA opens the PCM of any unit, so that a recording can outlast a replug.
void checkRecordings(const System& system, const nlohmann::json& units, Findings& findings) {
    // The Kinect is the first kind, so its cables are the first.
    for (unsigned cable = 0; cable < kinect::kKind.soundCables.size() * kUnitsWithSound; ++cable) {
        const std::string parameters = system.attribute(fmt::format(
            "/proc/asound/{}/pcm0c/sub{}/hw_params", cardIdOfCable(cable), cable % kCablesOnCard));
        const std::string name = fmt::format("kinect{}", cable % kUnitsWithSound);
        if (const std::string reason = whyUnfed(name, units);
            parameters.starts_with("access") && !reason.empty())
            findings.push_back(
                {.id = "kinect-silent",
                 .severity = Severity::Warning,
                 .message = fmt::format("a program records from {} and gets silence: {}", name, reason),
                 .cure = "record from a PCM that `plugbridge status` shows"});
    }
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
        if (isOneOf(device, kCameras))
            checkConfigured(system, device, findings);
    }
    if (!system.daemonStatus)
        return;
    const nlohmann::json units = system.daemonStatus->value("devices", nlohmann::json::array());
    checkRecordings(system, units, findings);
    for (const nlohmann::json& unit : units) {
        if (unit.value("kind", "") == "kinect")
            checkKinectStatus(unit, findings);
    }
}

} // namespace pb::cli::doctor
