#include "daemon/cli/doctor/checks.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::cli::doctor {
namespace {

constexpr unsigned kHighSpeedMegabits = 480;

/// The power/control files of a device and its hub that allow autosuspend.
Words sleepyControls(const System& system, const UsbEntry& device) {
    Words controls;
    for (const UsbEntry& each : {device, UsbEntry{.port = device.hub}}) {
        // A root hub is the controller itself, and follows its children.
        const Path control = each.attribute("power/control");
        if (!each.port.starts_with("usb") && system.attribute(control) == "auto")
            controls.push_back(control.string());
    }
    return controls;
}

} // namespace

void checkAutosuspend(const System& system, Findings& findings) {
    // One finding for all, since the parts of a Kinect share their hub and their cure.
    Words devices;
    Words controls;
    for (const UsbEntry& device : system.usbDevices()) {
        if (device.row == nullptr || !device.row->keepAwake)
            continue;
        const size_t known = controls.size();
        for (const std::string& control : sleepyControls(system, device)) {
            if (std::ranges::find(controls, control) == controls.end())
                controls.push_back(control);
        }
        if (controls.size() > known)
            devices.push_back(device.label());
    }
    if (controls.empty())
        return;

    Finding finding{.id = "autosuspend",
                    .message =
                        fmt::format("autosuspend is on for {} or its hub, which makes it drop off the bus",
                                    joined(devices, ", ")),
                    .cure = "echo on | sudo tee " + joined(controls, " ")};
    if (system.exists("/etc/tlp.conf")) {
        finding.message += ". TLP turns it on at each plug-in";
        finding.cure += " && echo USB_AUTOSUSPEND=0 | sudo tee /etc/tlp.d/50-plugbridge.conf";
    }
    findings.push_back(std::move(finding));
}

void checkSpeed(const System& system, const UsbEntry& device, unsigned megabits, Severity severity,
                Findings& findings) {
    const std::string speed = system.attribute(device.attribute("speed"));
    if (speed.empty() || leadingNumber(speed) >= megabits)
        return;
    findings.push_back(
        {.id = "usb-speed",
         .severity = severity,
         .message = fmt::format("{} runs at {} Mbit/s and needs {}", device.label(), speed, megabits),
         .cure = fmt::format("plug it straight into a USB {} port; give a virtual machine a USB 3 controller",
                             megabits > kHighSpeedMegabits ? "3" : "2 or 3")});
}

} // namespace pb::cli::doctor
