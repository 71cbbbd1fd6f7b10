#include "daemon/cli/doctor/system.hpp"

#include "base/error.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <charconv>

namespace pb::cli::doctor {
namespace {

constexpr std::string_view kUsbDevices = "/sys/bus/usb/devices";
constexpr size_t kSizeLimit = size_t{16} << 20;
constexpr int kHexadecimal = 16;

std::string hubOf(const std::string& port) {
    const size_t dot = port.rfind('.');
    return dot != std::string::npos ? port.substr(0, dot) : "usb" + port.substr(0, port.find('-'));
}

const PartMatch* rowOf(const UsbEntry& device, DeviceKinds kinds) {
    for (const DeviceKind* kind : kinds) {
        for (const PartMatch& row : kind->parts) {
            const bool inRange = device.product >= row.firstProduct && device.product <= row.lastProduct;
            if (row.bus == Bus::Usb && row.vendor == device.vendor && inRange)
                return &row;
        }
    }
    return nullptr;
}

} // namespace

Path UsbEntry::attribute(std::string_view name) const {
    return Path{kUsbDevices} / port / name;
}

std::string UsbEntry::id() const {
    return fmt::format("{:04x}:{:04x}", vendor, product);
}

std::string UsbEntry::label() const {
    return fmt::format("the {} at port {}", row != nullptr ? std::string{row->description} : id(), port);
}

System System::running(DeviceKinds kinds) {
    std::vector<gid_t> groups(static_cast<size_t>(std::max(::getgroups(0, nullptr), 0)));
    if (::getgroups(static_cast<int>(groups.size()), groups.data()) < 0)
        groups.clear();
    groups.push_back(::getegid());
    return {.kinds = kinds, .user = {::geteuid(), groups}};
}

bool System::exists(const Path& path) const {
    std::error_code ignored;
    return std::filesystem::exists(locate(path), ignored);
}

std::string System::content(const Path& path) const {
    try {
        return std::string{asText(readFile(locate(path), kSizeLimit))};
    } catch (const Error&) {
        return {};
    }
}

Words System::list(const Path& folder) const {
    Words names;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator{locate(folder), ignored})
        names.push_back(entry.path().filename());
    std::ranges::sort(names);
    return names;
}

Words System::account(const Path& database, std::string_view name) const {
    for (const std::string& line : splitWords(content(database), "\n")) {
        if (line.starts_with(std::string{name} + ":"))
            return splitWords(line, ":");
    }
    return {};
}

Words System::disabledPorts() const {
    Words ports;
    if (daemonStatus && daemonStatus->contains("disabled")) {
        for (const nlohmann::json& device : daemonStatus->at("disabled"))
            ports.push_back(device.at("port").get<std::string>());
    }
    return ports;
}

std::vector<UsbEntry> System::usbDevices() const {
    const Words disabled = disabledPorts();
    std::vector<UsbEntry> devices;
    for (const std::string& name : list(kUsbDevices)) {
        const bool isInterfaceOrRoot = name.find(':') != std::string::npos || name.starts_with("usb");
        if (isInterfaceOrRoot || std::ranges::count(disabled, name) > 0)
            continue;
        UsbEntry device{.port = name, .hub = hubOf(name)};
        device.vendor = leadingNumber(attribute(device.attribute("idVendor")), kHexadecimal);
        device.product = leadingNumber(attribute(device.attribute("idProduct")), kHexadecimal);
        device.row = rowOf(device, kinds);
        if (const PartMatch* row = device.row; row != nullptr && row->subsystem == Subsystem::Usb &&
                                               row->accepts != nullptr &&
                                               !row->accepts({.path = locate(Path{kUsbDevices} / name)}))
            device.row = nullptr;
        devices.push_back(std::move(device));
    }
    return devices;
}

std::vector<UsbEntry> System::usbDevicesOf(std::string_view kind) const {
    const auto found = std::ranges::find(kinds, kind, &DeviceKind::name);
    const DeviceKinds wanted{found, found == kinds.end() ? found : found + 1};
    std::vector<UsbEntry> devices = usbDevices();
    std::erase_if(devices, [&](const UsbEntry& device) {
        return device.row == nullptr || rowOf(device, wanted) == nullptr;
    });
    return devices;
}

bool System::hasDevice() const {
    return (daemonStatus && !daemonStatus->at("devices").empty()) ||
           std::ranges::any_of(usbDevices(), [](const UsbEntry& device) { return device.row != nullptr; });
}

unsigned leadingNumber(std::string_view text, int base) {
    unsigned number = 0;
    std::from_chars(text.begin(), text.end(), number, base);
    return number;
}

} // namespace pb::cli::doctor
