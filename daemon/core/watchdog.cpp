#include "daemon/core/watchdog.hpp"

namespace pb {

Watchdog::Watchdog(EventLoop& loop, Task starved) {
    // Counted in checks rather than time, so that a stall of the whole machine is not blamed on the device.
    static constexpr auto kCheckInterval = 1s;
    timer_ = loop.every(kCheckInterval, [this, starved = std::move(starved)] {
        if (++quietChecks_ * kCheckInterval <= kTimeout)
            return;
        feed();
        starved();
    });
}

} // namespace pb
