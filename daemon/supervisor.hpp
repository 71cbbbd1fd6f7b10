#pragma once

#include "daemon/unit_registry.hpp"

#include <list>

namespace pb {

class DeviceThread;
struct Sinks;

/// A device that is plugged in but failed before it became a unit.
struct DeviceProblem {
    std::string kind;
    std::string port;
    std::string error;
};

/// Gives each plugged-in device a thread and a driver. Main thread only, and it never waits for a device.
class Supervisor : public PartListener {
public:
    Supervisor(EventLoop& loop, UnitRegistry& units, Sinks& sinks,
               std::span<const DeviceKind* const> kinds = deviceKinds());
    /// Waits for the drivers to leave their hardware idle.
    ~Supervisor() override;

    void partAdded(const DevicePart& part) override;
    void partRemoved(const std::string& path) override;

    /// Ends every driver, then calls `idle`. Parts are still tracked.
    void suspend(Task idle);
    /// Starts the drivers again, as after a replug.
    void resume();

    std::vector<DeviceProblem> problems() const;

private:
    struct Device;

    Device& deviceFor(const DevicePart& part, const TableRow& row);
    void retire(Device& device);

    UnitRegistry& units_;
    Sinks& sinks_;
    std::span<const DeviceKind* const> kinds_;
    bool suspended_ = false;
    TaskScope tasks_;
    std::list<Device> devices_;
};

} // namespace pb
