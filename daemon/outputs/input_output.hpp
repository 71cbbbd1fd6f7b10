#pragma once

#include "daemon/outputs/output.hpp"
#include "daemon/outputs/rate_meter.hpp"
#include "sinks/input/input_state.hpp"

#include <mutex>

namespace pb {

class Unit;

/// A unit's input device. It stays while the unit is away, so that programs keep their node.
/// All but status() is for the driver's thread.
class InputOutput : public Output {
public:
    /// `spec` needs no name.
    InputOutput(Unit& unit, InputSinkFactory& sinks, std::string name, InputSpec spec);

    StreamStatus status() const override;

    /// Publishes the device, or removes it. A failure is reported, and tried again by later flushes.
    void setEnabled(bool enabled);
    void setNotice(std::string notice);

    /// What the next flush() publishes.
    InputState& state() { return state_; }
    void flush(TimePoint now);
    /// Lifts every contact and key at once.
    void release();

private:
    void open(TimePoint now);
    bool write();
    void fail(const std::string& reason);

    Unit& unit_;
    InputSinkFactory& sinks_;
    const std::string name_;
    InputSpec spec_;
    InputState state_;
    std::unique_ptr<InputSink> sink_;
    TimePoint retryAt_;

    mutable std::mutex mutex_;
    bool enabled_ = false;
    std::string node_;
    std::string notice_;
    std::string sinkError_;
    RateMeter frames_;
    uint64_t dropped_ = 0;
};

} // namespace pb
