#pragma once

#include <chrono>

namespace pb {

/// CLOCK_MONOTONIC, which V4L2 and evdev stamp with too.
using Clock = std::chrono::steady_clock;
using Duration = Clock::duration;
using TimePoint = Clock::time_point;
using namespace std::chrono_literals;

} // namespace pb
