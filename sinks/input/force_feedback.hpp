#pragma once

#include "base/ownership.hpp"
#include "sinks/input/rumble_effects.hpp"

#include <functional>
#include <thread>

namespace pb {

/// Serves the force feedback of a uinput device. It has a thread of its own, since a program that uploads
/// an effect is blocked until the answer comes, whether or not the hardware is there.
class ForceFeedback : Pinned {
public:
    /// `rumble` runs on that thread when the motor should start or stop.
    ForceFeedback(int uinput, std::function<void(bool)> rumble);

private:
    void run(const std::stop_token& stop);
    void takeRequest(TimePoint now);

    const int uinput_;
    const std::function<void(bool)> rumble_;
    RumbleEffects effects_;
    UniqueFd wakeUp_;
    std::jthread thread_;
};

} // namespace pb
