#pragma once

#include "base/mutex.hpp"
#include "daemon/core/output.hpp"
#include "daemon/core/outputs/rate_meter.hpp"
#include "sinks/display/display_sink.hpp"

namespace pb {

/// A unit's connector, with the desktop's picture. Between two drivers it keeps the monitor plugged in for a
/// few seconds, so that the desktop does not notice. Drivers reach it through a DisplayLease. Any thread.
class DisplayOutput : public Output {
public:
    /// A sink, and the monitor that is plugged into it.
    struct Connection {
        std::unique_ptr<DisplaySink> sink;
        std::optional<Monitor> monitor;
    };

    DisplayOutput(EventLoop& mainLoop, std::string name);

    StreamStatus status() const override;
    Screen& screen() { return screen_; }

    /// Takes what the last driver left, if anything. Until park(), `changed` hears of the screen's news and
    /// of a failure. It must not block.
    Connection resume(Task changed);
    /// Keeps a connection for the next driver, and ends it if none comes.
    void park(Connection connection);
    /// The sink's connection has ended by itself.
    void setFailure(const std::string& reason);
    std::string takeFailure();

    /// `error` says why there is no node, or why the monitor could not be connected to it.
    void setNode(std::string node, std::string error);
    /// `notice` says what was given up.
    void showing(std::string format, std::string notice);
    void dark(std::string notice);
    void countFrame(uint64_t merged);

private:
    void notify();
    void endParked();

    EventLoop& mainLoop_;
    const std::string name_;
    mutable Mutex mutex_;
    Task changed_ PB_GUARDED_BY(mutex_);
    std::string failure_ PB_GUARDED_BY(mutex_);
    std::string node_ PB_GUARDED_BY(mutex_);
    std::string error_ PB_GUARDED_BY(mutex_);
    std::string format_ PB_GUARDED_BY(mutex_); ///< Empty while dark.
    std::string notice_ PB_GUARDED_BY(mutex_);
    RateMeter frames_ PB_GUARDED_BY(mutex_);
    uint64_t merged_ PB_GUARDED_BY(mutex_) = 0;
    Screen screen_{[this] { notify(); }};

    // Apart from the rest, as ending a sink waits for a thread that may need `mutex_`.
    Mutex parkedMutex_;
    Connection parked_ PB_GUARDED_BY(parkedMutex_);
    TimePoint parkedUntil_ PB_GUARDED_BY(parkedMutex_);
    EventLoop::Source parkTimer_; ///< The main thread only.
    TaskScope mainTasks_{mainLoop_};
};

} // namespace pb
