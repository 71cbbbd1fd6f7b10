#include "daemon/programs/service_watchdog.hpp"

#include "base/words.hpp"

#include <systemd/sd-daemon.h>

#include <algorithm>

namespace pb {

ServiceWatchdog::ServiceWatchdog(EventLoop& loop) {
    uint64_t microseconds = 0;
    if (sd_watchdog_enabled(0, &microseconds) <= 0)
        return;
    const Duration timeout = std::chrono::microseconds{microseconds};
    const Duration interval = timeout / 3;
    // A device's thread may wait twice for a kernel module and then for its unit, which is 40 s in all.
    const Duration patience = std::max<Duration>(2 * timeout, 2 * kIdleHeartbeatInterval);
    monitor_.emplace(static_cast<unsigned>(patience / interval));
    timer_ = loop.every(interval, [this] { feedIfAllAnswer(); });
}

void ServiceWatchdog::feedIfAllAnswer() {
    if (const Words silent = monitor_->check(); silent.empty())
        sd_notify(0, "WATCHDOG=1");
    else
        log_.error("no answer from the thread {}; systemd restarts the daemon unless it comes back",
                   joined(silent, ", "));
}

} // namespace pb
