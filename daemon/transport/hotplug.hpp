#pragma once

#include "base/event_loop.hpp"
#include "daemon/transport/udev_parts.hpp"

#include <systemd/sd-device.h>

namespace pb {

/// Tells a listener of the parts that udev knows now, and of those that come and go later.
class Hotplug : Pinned {
public:
    Hotplug(EventLoop& loop, Transports& transports, PartListener& listener, PartFilter isWanted);

private:
    void startMonitor();
    void enumerate();
    void onEvent(sd_device* device);
    void announce(sd_device* device);

    EventLoop& loop_;
    Transports& transports_;
    PartListener& listener_;
    const PartFilter isWanted_;
    Owned<sd_device_monitor, sd_device_monitor_unref> monitor_;
};

} // namespace pb
