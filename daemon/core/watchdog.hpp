#pragma once

#include "base/event_loop.hpp"

#include <atomic>

namespace pb {

/// Notices that a stream has gone quiet. It must outlive the threads that feed it.
class Watchdog : Pinned {
public:
    static constexpr std::chrono::seconds kTimeout{4};

    /// `starved` runs on the loop each time that kTimeout has passed without food.
    Watchdog(EventLoop& loop, Task starved);

    /// Any thread.
    void feed() { quietChecks_ = 0; }

private:
    std::atomic<unsigned> quietChecks_ = 0;
    EventLoop::Source timer_;
};

} // namespace pb
