#pragma once

#include "daemon/bus/bus_connection.hpp"

namespace pb {

class Supervisor;

/// Holds up system sleep until the devices are idle, and starts them again afterwards. Main thread only.
class SleepWatch : Pinned {
public:
    SleepWatch(BusConnection& bus, Supervisor& supervisor) : bus_{bus}, supervisor_{supervisor} {}

    /// Call for each new connection.
    void attach();

private:
    void takeLock();
    void sleep();
    void wake();

    BusConnection& bus_;
    Supervisor& supervisor_;
    Logger log_{"sleep"};
    UniqueFd lock_; ///< logind waits until this is closed.
    bool asleep_ = false;
    bool complained_ = false;
};

} // namespace pb
