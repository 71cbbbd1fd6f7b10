#include "daemon/bus/sleep_watch.hpp"

#include "base/error.hpp"
#include "daemon/core/supervisor.hpp"

#include <fcntl.h>

namespace pb {
namespace {

constexpr BusAddress kLogind{"org.freedesktop.login1", "/org/freedesktop/login1",
                             "org.freedesktop.login1.Manager"};

} // namespace

void SleepWatch::attach() {
    bus_.listen(kLogind, "PrepareForSleep", [this](sd_bus_message* signal) {
        int starting = 0;
        checked(sd_bus_message_read(signal, "b", &starting), "read logind's notice of sleep");
        if (starting != 0)
            sleep();
        else
            wake();
    });
    wake(); // Its notice may have been lost with the old connection.
}

void SleepWatch::takeLock() {
    const BusMessage request = newMethodCall(bus_.handle(), kLogind, "Inhibit");
    checked(sd_bus_message_append(request.get(), "ssss", "sleep", "plugbridge", "Stopping devices", "delay"),
            "ask logind for a lock");
    bus_.call(request, [this](sd_bus_message* reply) {
        int fd = -1;
        if (const sd_bus_error* error = sd_bus_message_get_error(reply)) {
            if (!std::exchange(complained_, true))
                log_.info("logind will not wait for devices to stop ({}); if this machine sleeps, install "
                          "systemd and polkitd",
                          error->name);
        } else if (!asleep_ && sd_bus_message_read(reply, "h", &fd) > 0) {
            lock_ = UniqueFd{::fcntl(fd, F_DUPFD_CLOEXEC, 0)};
        }
    });
}

void SleepWatch::sleep() {
    if (std::exchange(asleep_, true))
        return;
    log_.info("stopping devices");
    supervisor_.suspend([lock = std::make_shared<UniqueFd>(std::move(lock_))] { *lock = {}; });
}

void SleepWatch::wake() {
    if (std::exchange(asleep_, false)) {
        log_.info("starting devices again");
        supervisor_.resume();
    }
    takeLock();
}

} // namespace pb
