#include "daemon/core/supervisor.hpp"

#include "daemon/core/device_thread.hpp"

#include <algorithm>
#include <set>

namespace pb {

struct Supervisor::Device {
    struct Part {
        DevicePart device;
        std::string_view role;
    };

    const DeviceKind* kind = nullptr;
    std::string hub;
    std::string port;
    std::vector<Part> parts;       ///< In the order in which they came.
    std::set<std::string> serials; ///< Of all parts that it has had.
    std::shared_ptr<DeviceTap> tap;
    std::unique_ptr<DeviceThread> thread;

    bool retiring() const { return parts.empty(); }

    bool has(const std::string& path) const {
        return std::ranges::any_of(parts, [&](const Part& part) { return part.device.path == path; });
    }

    void handOver(const Part& part) const {
        thread->addPart(tap ? tap->partAdded(part.device) : part.device, part.role);
    }

    bool takes(const DevicePart& part, const TableRow& row) const {
        return !retiring() && kind == row.kind && hub == part.hub &&
               std::ranges::count(parts, row.match->role, &Part::role) == 0;
    }
};

Supervisor::Supervisor(EventLoop& loop, UnitRegistry& units, Sinks& sinks, DeviceKinds kinds)
    : units_{units}, sinks_{sinks}, kinds_{kinds}, tasks_{loop} {}

Supervisor::~Supervisor() {
    // All at once, so that a stuck device does not keep another's projector on.
    for (const Device& device : devices_)
        device.thread->stop();
}

void Supervisor::partAdded(const DevicePart& part) {
    const auto row = findRow(part, kinds_);
    if (!row || std::ranges::any_of(devices_, [&](const Device& each) { return each.has(part.path); }))
        return;

    Device& device = deviceFor(part, *row);
    if (!part.serial.empty())
        device.serials.insert(part.serial);
    device.parts.push_back({part, row->match->role});
    publishPorts();
    device.handOver(device.parts.back());
    if (!suspended_)
        device.thread->start();
}

void Supervisor::partRemoved(const std::string& path) {
    for (Device& device : devices_) {
        if (std::erase_if(device.parts, [&](const Device::Part& part) { return part.device.path == path; }) ==
            0)
            continue;
        if (device.tap)
            device.tap->partRemoved(path);
        device.thread->removePart(path);
        if (device.retiring())
            retire(device);
    }
    publishPorts();
}

void Supervisor::publishPorts() {
    ModelsByPort plugged;
    for (const Device& device : devices_) {
        for (const Device::Part& part : device.parts)
            plugged[part.device.port] = modelOf(part.device);
    }
    units_.setPluggedIn(std::move(plugged));
}

Supervisor::Device& Supervisor::deviceFor(const DevicePart& part, const TableRow& row) {
    // Several devices share a hub only on vhci-hcd. There a part goes back to its own, or else to the newest.
    Device* sibling = nullptr;
    for (Device& each : devices_) {
        if (each.takes(part, row) && (sibling == nullptr || !sibling->serials.contains(part.serial)))
            sibling = &each;
    }
    if (sibling != nullptr)
        return *sibling;
    return devices_.emplace_back(
        Device{.kind = row.kind,
               .hub = part.hub,
               .port = part.port,
               .tap = tapAwaiting(part),
               .thread = std::make_unique<DeviceThread>(*row.kind, part.port, units_, sinks_)});
}

std::shared_ptr<DeviceTap> Supervisor::tapAwaiting(const DevicePart& part) const {
    for (const auto& each : taps_) {
        if (auto tap = each.lock(); tap && tap->awaits(part))
            return tap;
    }
    return nullptr;
}

void Supervisor::restartBehind(const std::string& path, const std::shared_ptr<DeviceTap>& tap) {
    std::erase_if(taps_, [](const auto& each) { return each.expired(); });
    taps_.push_back(tap);
    for (Device& device : devices_) {
        if (!device.has(path))
            continue;
        // The driver uses the tap that it had until it has ended.
        device.thread->stop([before = std::exchange(device.tap, tap)] {});
        for (const Device::Part& part : device.parts) {
            device.thread->removePart(part.device.path);
            device.handOver(part);
        }
        if (!suspended_)
            device.thread->start();
    }
}

void Supervisor::retire(Device& device) {
    device.thread->retire([this, &device] {
        tasks_.post(
            [this, &device] { devices_.remove_if([&](const Device& each) { return &each == &device; }); });
    });
}

void Supervisor::suspend(Task idle) {
    suspended_ = true;
    // The last thread to let go of this calls `idle`.
    const std::shared_ptr<void> pending{nullptr,
                                        [this, idle = std::move(idle)](void*) { tasks_.post(idle); }};
    for (const Device& device : devices_)
        device.thread->stop([pending] {});
}

void Supervisor::resume() {
    suspended_ = false;
    for (const Device& device : devices_)
        device.thread->start();
}

void Supervisor::followSettings() {
    for (const Device& device : devices_)
        device.thread->followSettings();
}

std::vector<DeviceProblem> Supervisor::problems() const {
    std::vector<DeviceProblem> problems;
    for (const Device& device : devices_) {
        if (const FaultRecord fault = device.thread->problem(); fault.active && !device.retiring())
            problems.push_back({std::string{device.kind->name}, device.port, fault.message, fault});
    }
    return problems;
}

std::vector<PluggedDevice> Supervisor::devices() const {
    std::vector<PluggedDevice> plugged;
    for (const Device& device : devices_) {
        if (device.retiring())
            continue;
        plugged.push_back({.kind = device.kind,
                           .port = device.port,
                           .failing = device.thread->problem().active,
                           .disabled = device.thread->disabled()});
        for (const Device::Part& part : device.parts)
            plugged.back().parts.push_back(part.device);
    }
    return plugged;
}

} // namespace pb
