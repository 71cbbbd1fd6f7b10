#include "base/text.hpp"
#include "daemon/devices/wiimote/commands.hpp"
#include "decoders/wiimote/replies.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::cli::doctor {
namespace {

constexpr std::string_view kHidDevices = "/sys/bus/hid/devices";
/// A folder for each adapter, with one for each device that it knows. Only root may look.
constexpr std::string_view kBluezState = "/var/lib/bluetooth";

/// The releases of BlueZ 5 that cannot give a remote its PIN.
constexpr unsigned kFirstBrokenBluez = 73;
constexpr unsigned kFirstMendedBluez = 80;

/// The rest of the first line that begins with `start`.
std::string valueAfter(std::string_view text, std::string_view start) {
    for (const std::string& line : splitWords(text, "\n")) {
        if (line.starts_with(start))
            return std::string{trimmed(line.substr(start.size()))};
    }
    return {};
}

void checkBluezRelease(const System& system, Findings& findings) {
    if (system.list("/sys/class/bluetooth").empty())
        return;
    const std::string packages = system.content("/var/lib/dpkg/status");
    const size_t entry = std::min(packages.find("Package: bluez\n"), packages.size());
    const std::string_view rest = std::string_view{packages}.substr(entry);
    const unsigned release = leadingNumber(valueAfter(rest.substr(0, rest.find("\n\n")), "Version: 5."));
    if (release >= kFirstBrokenBluez && release < kFirstMendedBluez)
        findings.push_back(
            {.id = "bluez-pairing",
             .severity = Severity::Warning,
             .message = fmt::format("BlueZ 5.{} may fail to pair a Wii Remote, or ask for a PIN", release),
             .cure = "upgrade bluez to 5.80 or later, and pair with the remote's red button"});
}

void checkPairing(const std::string& address, const std::string& record, Findings& findings) {
    const std::string word = shellWord(address);
    if (record.find("[LinkKey]") == std::string::npos)
        findings.push_back(
            {.id = "wiimote-unbonded",
             .severity = Severity::Warning,
             .message =
                 fmt::format("the Wii Remote {} is not bonded, so BlueZ refuses it or it cannot reconnect. "
                             "Press its red button, not 1+2, when the scan begins",
                             address),
             .cure = "plugbridge pair"});
    else if (valueAfter(record, "Trusted=") != "true")
        findings.push_back(
            {.id = "wiimote-untrusted",
             .severity = Severity::Warning,
             .message = fmt::format("the Wii Remote {} is paired but not trusted, so it is turned "
                                    "away when it reconnects",
                                    address),
             .cure = "bluetoothctl trust " + word});
}

void checkPairings(const System& system, Findings& findings) {
    for (const std::string& adapter : system.list(kBluezState)) {
        const Path folder = Path{kBluezState} / adapter;
        for (const std::string& address : system.list(folder)) {
            const std::string record = system.content(folder / address / "info");
            if (wiimote::namesRemote(valueAfter(record, "Name=")))
                checkPairing(address, record, findings);
        }
    }
}

/// Returns whether a remote is connected.
bool checkConnectedRemotes(const System& system, Findings& findings) {
    bool connected = false;
    for (const std::string& name : system.list(kHidDevices)) {
        const Path device = Path{kHidDevices} / name;
        if (!wiimote::namesRemote(valueAfter(system.content(device / "uevent"), "HID_NAME=")))
            continue;
        connected = true;
        if (!system.exists(device / "hidraw"))
            findings.push_back({.id = "wiimote-no-driver",
                                .message =
                                    "a Wii Remote is connected, but has no hidraw node without the kernel's "
                                    "hid-wiimote. Do not blacklist or unbind that",
                                .cure = "sudo modprobe hid-wiimote, and connect the remote again"});
    }
    return connected;
}

/// Returns whether a DolphinBar is ready.
bool checkDolphinBars(const System& system, Findings& findings) {
    bool ready = false;
    for (const UsbEntry& device : system.usbDevices()) {
        if (system.attribute(device.attribute("product")).find("Wiimote PC Adapter") == std::string::npos)
            continue;
        ready = ready || device.row != nullptr;
        if (device.row == nullptr)
            findings.push_back(
                {.id = "dolphinbar-mode",
                 .message = fmt::format("the DolphinBar at port {} is in a mode that hides its remotes",
                                        device.port),
                 .cure = "press its MODE button until light 4 is on"});
    }
    return ready;
}

} // namespace

void checkWiimotes(const System& system, Findings& findings) {
    checkBluezRelease(system, findings);
    checkPairings(system, findings);
    const bool hasRemote = checkConnectedRemotes(system, findings);
    const bool hasBar = checkDolphinBars(system, findings);
    if ((hasRemote || hasBar) && !system.exists("/sys/class/misc/uinput"))
        findings.push_back({.id = "uinput-missing",
                            .message = "uinput is not loaded, and a Wii Remote's input devices need it",
                            .cure = "sudo modprobe uinput && sudo systemctl restart plugbridge"});
}

} // namespace pb::cli::doctor
