#pragma once

#include "base/event_loop.hpp"
#include "base/mutex.hpp"

#include <string>

namespace pb {

class Unit;

/// Keeps trying to open an output's sink, and says why it could not. The loop's thread only, unless stated.
class SinkRetry : Pinned {
public:
    /// `what` completes "cannot publish ...".
    SinkRetry(EventLoop& loop, Unit& unit, std::string what, Task open);

    /// Reports the reason, and opens again in five seconds.
    void failed(const std::string& reason);
    /// The sink is on its way: opens again shortly.
    void poll();
    void succeeded();

    /// The last reason, until a success. Any thread.
    std::string error() const;

private:
    /// Returns whether that changed it.
    bool setError(const std::string& reason);

    EventLoop& loop_;
    Unit& unit_;
    const std::string what_;
    const Task open_;
    EventLoop::Source timer_;
    mutable Mutex mutex_;
    std::string error_ PB_GUARDED_BY(mutex_);
};

} // namespace pb
