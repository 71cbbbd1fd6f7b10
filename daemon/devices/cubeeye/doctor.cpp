#include "daemon/devices/cubeeye/commands.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::cli::doctor {
namespace {

constexpr uint16_t kMeere = 0x3674;
constexpr unsigned kSuperSpeedMegabits = 5000;

bool hasVideoNode(const System& system, const UsbEntry& camera) {
    return std::ranges::any_of(system.list(camera.attribute("")), [&](const std::string& interface) {
        return interface.starts_with(camera.port + ":") &&
               system.exists(camera.attribute(interface) / "video4linux");
    });
}

} // namespace

void checkCubeEyes(const System& system, Findings& findings) {
    for (const UsbEntry& device : system.usbDevices()) {
        if (device.vendor != kMeere)
            continue;
        if (device.row == nullptr) {
            findings.push_back(
                {.id = "cubeeye-model",
                 .severity = Severity::Warning,
                 .message = fmt::format("the CubeEye at port {} is {}, and only the stream of the "
                                        "I200D (3674:0200) is known",
                                        device.port, device.id()),
                 .cure = "use the vendor's software for this camera"});
            continue;
        }
        checkSpeed(system, device, kSuperSpeedMegabits, Severity::Warning, findings);
        if (!hasVideoNode(system, device))
            findings.push_back(
                {.id = "cubeeye-uvcvideo",
                 .message = fmt::format("the kernel's uvcvideo has not taken {}", device.label()),
                 .cure = "sudo modprobe uvcvideo"});
    }
}

} // namespace pb::cli::doctor
