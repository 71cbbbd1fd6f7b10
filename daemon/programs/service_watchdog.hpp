#pragma once

#include "base/event_loop.hpp"
#include "base/heartbeat.hpp"
#include "base/log.hpp"

#include <optional>

namespace pb {

/// Feeds systemd's watchdog from the main loop, for as long as every thread has a heartbeat. It does nothing
/// if the service has no WatchdogSec=.
class ServiceWatchdog : Pinned {
public:
    explicit ServiceWatchdog(EventLoop& loop);

private:
    void feedIfAllAnswer();

    Logger log_{"watchdog"};
    std::optional<HeartbeatMonitor> monitor_;
    EventLoop::Source timer_;
};

} // namespace pb
