#pragma once

#include "base/mutex.hpp"
#include "daemon/core/output.hpp"
#include "daemon/core/outputs/rate_meter.hpp"
#include "daemon/core/outputs/sink_retry.hpp"
#include "sinks/input/input_state.hpp"

namespace pb {

class Unit;

/// A unit's input device. It stays while the unit is away, so that programs keep their node.
/// All but status() is for the driver's thread.
class InputOutput : public Output {
public:
    /// `spec` needs no name.
    InputOutput(Unit& unit, InputSinkFactory& sinks, std::string name, InputSpec spec);

    StreamStatus status() const override;

    /// Publishes the device. A failure is reported, and tried again on `loop` until disconnect().
    void enable(EventLoop& loop);
    /// Removes the device.
    void disable();
    /// The driver is ending, and its loop may too. The device stays.
    void disconnect();
    void setNotice(std::string notice);
    /// Tells `follower` whether the motor should run: now, and from any thread at each change until
    /// disconnect(). It must not block.
    void followRumble(std::function<void(bool on)> follower);

    /// What the next flush() publishes.
    InputState& state() { return state_; }
    void flush(TimePoint now);
    /// Lifts every contact and key at once.
    void release();

private:
    void open();
    bool write();
    void fail(const std::string& reason);

    Unit& unit_;
    InputSinkFactory& sinks_;
    const std::string name_;
    InputSpec spec_;
    InputState state_;

    mutable Mutex mutex_;
    bool enabled_ PB_GUARDED_BY(mutex_) = false;
    std::string node_ PB_GUARDED_BY(mutex_);
    std::string notice_ PB_GUARDED_BY(mutex_);
    std::unique_ptr<SinkRetry> retry_; ///< The driver's thread alone changes it, under the lock.
    RateMeter frames_ PB_GUARDED_BY(mutex_);
    uint64_t dropped_ PB_GUARDED_BY(mutex_) = 0;
    bool rumbling_ PB_GUARDED_BY(mutex_) = false;
    std::function<void(bool)> rumbleFollower_ PB_GUARDED_BY(mutex_);

    std::unique_ptr<InputSink> sink_; ///< Destroyed first, as its thread uses the above.
};

} // namespace pb
