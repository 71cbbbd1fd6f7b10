#include "sinks/input/force_feedback.hpp"

#include "base/error.hpp"
#include "base/heartbeat.hpp"
#include "base/thread.hpp"

#include <linux/uinput.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <array>

namespace pb {

ForceFeedback::ForceFeedback(int uinput, std::function<void(bool)> rumble)
    : uinput_{uinput}, rumble_{std::move(rumble)}, wakeUp_{::eventfd(0, EFD_CLOEXEC)} {
    if (!wakeUp_)
        throw systemError("set force feedback up");
    thread_ = startThread("rumble", [this](const std::stop_token& stop) { run(stop); });
}

void ForceFeedback::run(const std::stop_token& stop) {
    const std::stop_callback wake{stop, [this] { ::eventfd_write(wakeUp_.get(), 1); }};
    RumbleEffects::Motor motor;
    while (!stop.stop_requested()) {
        int timeout = -1;
        if (motor.nextChange) {
            const auto left = std::chrono::ceil<std::chrono::milliseconds>(*motor.nextChange - Clock::now());
            timeout = std::max(static_cast<int>(left.count()), 0);
        }
        std::array<pollfd, 2> sources{{{uinput_, POLLIN, 0}, {wakeUp_.get(), POLLIN, 0}}};
        pauseHeartbeat();
        ::poll(sources.data(), sources.size(), timeout);
        heartbeat();
        const TimePoint now = Clock::now();
        if ((sources[0].revents & POLLIN) != 0)
            takeRequest(now);
        if (std::exchange(motor, effects_.advance(now)).on != motor.on)
            rumble_(motor.on);
    }
    if (motor.on)
        rumble_(false);
}

void ForceFeedback::takeRequest(TimePoint now) {
    input_event event{};
    if (::read(uinput_, &event, sizeof event) != sizeof event)
        return;
    const auto request = static_cast<uint32_t>(event.value);
    if (event.type == EV_FF) {
        effects_.play(event.code, event.value, now);
    } else if (event.type == EV_UINPUT && event.code == UI_FF_UPLOAD) {
        uinput_ff_upload upload{.request_id = request};
        if (::ioctl(uinput_, UI_BEGIN_FF_UPLOAD, &upload) != 0)
            return;
        const ff_effect& effect = upload.effect;
        effects_.upload(effect.id,
                        {std::max(effect.u.rumble.strong_magnitude, effect.u.rumble.weak_magnitude),
                         std::chrono::milliseconds{effect.replay.delay},
                         std::chrono::milliseconds{effect.replay.length}},
                        now);
        ::ioctl(uinput_, UI_END_FF_UPLOAD, &upload);
    } else if (event.type == EV_UINPUT && event.code == UI_FF_ERASE) {
        uinput_ff_erase erase{.request_id = request};
        if (::ioctl(uinput_, UI_BEGIN_FF_ERASE, &erase) != 0)
            return;
        effects_.erase(static_cast<int>(erase.effect_id));
        ::ioctl(uinput_, UI_END_FF_ERASE, &erase);
    }
}

} // namespace pb
