#pragma once

#include "base/event_loop.hpp"
#include "base/log.hpp"
#include "daemon/settings/setting.hpp"
#include "daemon/transport/device_part.hpp"

#include <nlohmann/json_fwd.hpp>

namespace pb {

class Unit;
struct Sinks;

/// Runs one device. It is made, called and destroyed on the device's own thread, where it may block up to
/// a deadline. It lives while it has a part; its destructor leaves the hardware idle.
///
/// Recovery is the same for all: what attach() throws detaches that part, and what a callback on the
/// device's loop throws destroys the driver. Either is reported and tried again with back-off.
class Driver : Pinned {
public:
    virtual ~Driver() = default;

    /// `role` is that of the part's row in the device table.
    virtual void attach(const DevicePart& part, std::string_view role) = 0;
    /// A part has gone and others remain. Must not throw.
    virtual void detach(std::string_view /*role*/) {}

    /// Applies changed settings, or throws to refuse them and keep the old ones.
    virtual void configure(const Settings& /*settings*/) {}
    /// Answers a question that only this kind of device knows, such as "calibration". Throws to refuse.
    virtual nlohmann::json request(std::string_view name, const nlohmann::json& arguments);
};

/// What a driver gets from the daemon. The device's thread only, unless stated.
class DriverContext : Pinned {
public:
    virtual ~DriverContext() = default;

    virtual EventLoop& loop() = 0;
    virtual Sinks& sinks() = 0;
    /// Where users install firmware files, best first. They need not exist.
    virtual std::span<const std::string> firmwareFolders() const = 0;
    /// Where what must outlast the daemon is stored.
    virtual const std::string& stateFolder() const = 0;
    /// Those of a unit of this kind, which need not exist, or with the kind's name those of a new unit.
    virtual Settings settingsOf(const std::string& name) const = 0;
    /// Speaks under the unit's name, or under the port's until there is a unit.
    virtual Logger& log() = 0;

    /// Makes the device a numbered unit, found by `serial` or else by the part's port. It is present until
    /// releaseUnit() or the driver's end. A driver has one unit at a time.
    virtual Unit& claimUnit(const DevicePart& part, std::string_view serial) = 0;
    virtual void releaseUnit() = 0;

    /// Logs a fault and shows it in `status`. Without a unit it shows until the next part is attached.
    virtual void report(const std::string& reason) = 0;

    /// Detaches the part in `role`, reports why, and attaches it again with back-off. An error that an
    /// unplug caused is dropped. Any thread.
    virtual void restartPart(std::string_view role, const std::exception& error) = 0;
};

/// For a DeviceKind's `makeDriver`.
template <typename Kind>
std::unique_ptr<Driver> makeDriver(DriverContext& context) {
    return std::make_unique<Kind>(context);
}

} // namespace pb
