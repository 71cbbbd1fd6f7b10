#include "daemon/transport/hotplug.hpp"

#include "base/error.hpp"

namespace pb {

Hotplug::Hotplug(EventLoop& loop, Transports& transports, PartListener& listener, PartFilter isWanted)
    : loop_{loop}, transports_{transports}, listener_{listener}, isWanted_{std::move(isWanted)} {
    // In this order nothing is missed. The listener ignores a part that it hears of twice.
    startMonitor();
    enumerate();
}

void Hotplug::startMonitor() {
    constexpr std::string_view kAction = "watch for devices";
    sd_device_monitor* monitor = nullptr;
    checked(sd_device_monitor_new(&monitor), kAction);
    monitor_.reset(monitor);
    for (const char* subsystem : udevSubsystems())
        checked(sd_device_monitor_filter_add_match_subsystem_devtype(monitor, subsystem, nullptr), kAction);
    checked(sd_device_monitor_attach_event(monitor, loop_.handle()), kAction);

    const auto handler = [](sd_device_monitor*, sd_device* device, void* userdata) {
        auto& self = *static_cast<Hotplug*>(userdata);
        self.loop_.guarded([&] { self.onEvent(device); });
        return 0;
    };
    checked(sd_device_monitor_start(monitor, handler, this), kAction);
}

void Hotplug::enumerate() {
    constexpr std::string_view kAction = "list devices";
    sd_device_enumerator* list = nullptr;
    checked(sd_device_enumerator_new(&list), kAction);
    const Owned<sd_device_enumerator, sd_device_enumerator_unref> owner{list};
    // Where udev does not run, no device ever counts as initialised.
    checked(sd_device_enumerator_allow_uninitialized(list), kAction);
    for (const char* subsystem : udevSubsystems())
        checked(sd_device_enumerator_add_match_subsystem(list, subsystem, 1), kAction);

    for (sd_device* device = sd_device_enumerator_get_device_first(list); device != nullptr;
         device = sd_device_enumerator_get_device_next(list))
        announce(device);
}

void Hotplug::onEvent(sd_device* device) {
    sd_device_action_t action{};
    const char* path = nullptr;
    if (sd_device_get_action(device, &action) < 0 || sd_device_get_syspath(device, &path) < 0)
        return;
    if (action == SD_DEVICE_REMOVE)
        listener_.partRemoved(path);
    else if (action == SD_DEVICE_ADD || action == SD_DEVICE_CHANGE)
        announce(device);
}

void Hotplug::announce(sd_device* device) {
    if (auto part = describePart(device, isWanted_)) {
        part->transports = &transports_;
        listener_.partAdded(*part);
    }
}

} // namespace pb
