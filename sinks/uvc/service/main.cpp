// plugbridge-uvc holds the right to attach USB devices to the kernel, so that the daemon need not.

#include "sinks/uvc/service/camera_service.hpp"

#include <systemd/sd-daemon.h>

#include <csignal>

int main() {
    pb::Logger log{"plugbridge-uvc"};
    if (sd_listen_fds(1) != 1) {
        log.error("it got no socket; run `sudo systemctl start plugbridge-uvc.socket` instead");
        return 1;
    }
    try {
        pb::EventLoop loop;
        pb::uvc::CameraService service{loop, pb::UniqueFd{SD_LISTEN_FDS_START}};
        const auto sleepChanged = loop.onSignal(SIGHUP, [&] { service.review(); });
        sd_event_set_watchdog(loop.handle(), 1);
        sd_notify(0, "READY=1");
        loop.run();
    } catch (const std::exception& error) {
        log.error("{}", error.what());
        return 1;
    }
    return 0;
}
