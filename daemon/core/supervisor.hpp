#pragma once

#include "daemon/core/device_tap.hpp"
#include "daemon/core/unit_registry.hpp"

#include <list>

namespace pb {

class DeviceThread;
struct Sinks;

/// A device that is plugged in but failed before it became a unit.
struct DeviceProblem {
    std::string kind;
    std::string port;
    std::string error;
    FaultRecord record; ///< Of that error.
};

struct PluggedDevice {
    const DeviceKind* kind = nullptr;
    std::string port;
    std::vector<DevicePart> parts; ///< At least one.
    bool failing = false;          ///< It has a DeviceProblem.
    bool disabled = false;         ///< The settings say to leave it alone.
};

/// Gives each plugged-in device a thread and a driver. Main thread only, and it never waits for a device.
class Supervisor : public PartListener {
public:
    Supervisor(EventLoop& loop, UnitRegistry& units, Sinks& sinks, DeviceKinds kinds);
    /// Waits for the drivers to leave their hardware idle.
    ~Supervisor() override;

    void partAdded(const DevicePart& part) override;
    void partRemoved(const std::string& path) override;

    /// Ends every driver, then calls `idle`. Parts are still tracked.
    void suspend(Task idle);
    /// Starts the drivers again, as after a replug.
    void resume();
    /// Ends or starts the drivers of devices whose `enabled` has changed.
    void followSettings();

    std::vector<DeviceProblem> problems() const;
    std::vector<PluggedDevice> devices() const;

    /// Starts the driver of the device that has this part afresh, with its parts as `tap` hands them on.
    void restartBehind(const std::string& path, const std::shared_ptr<DeviceTap>& tap);

private:
    struct Device;

    Device& deviceFor(const DevicePart& part, const TableRow& row);
    std::shared_ptr<DeviceTap> tapAwaiting(const DevicePart& part) const;
    void retire(Device& device);
    void publishPorts();

    UnitRegistry& units_;
    Sinks& sinks_;
    DeviceKinds kinds_;
    bool suspended_ = false;
    TaskScope tasks_;
    std::vector<std::weak_ptr<DeviceTap>> taps_;
    std::list<Device> devices_;
};

} // namespace pb
