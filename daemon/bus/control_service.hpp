#pragma once

#include "base/event_loop.hpp"
#include "daemon/bus/bus_choice.hpp"

namespace pb {

class SettingsStore;
class Supervisor;
class UnitRegistry;

/// The daemon's face on D-Bus: its own interface, and logind's notice of sleep. Without a bus it says what
/// is lost and keeps looking for one. Main thread only; destroy it before what it was given.
class ControlService : Pinned {
public:
    /// Waits a few seconds for the bus, so that commands work as soon as the daemon reports ready.
    ControlService(EventLoop& loop, UnitRegistry& units, Supervisor& supervisor, SettingsStore& settings,
                   BusChoice bus);
    ~ControlService();

    /// Reads the settings files again and applies them to every unit.
    void reload();

private:
    class Parts;
    std::unique_ptr<Parts> parts_;
};

} // namespace pb
