#include "daemon/outputs/input_output.hpp"

#include "base/error.hpp"
#include "daemon/outputs/sink_retry.hpp"
#include "daemon/unit.hpp"

namespace pb {

InputOutput::InputOutput(Unit& unit, InputSinkFactory& sinks, std::string name, InputSpec spec)
    : unit_{unit}, sinks_{sinks}, name_{std::move(name)}, spec_{std::move(spec)}, state_{spec_} {
    spec_.name = unit_.name() + "-" + name_;
}

StreamStatus InputOutput::status() const {
    const TimePoint now = Clock::now();
    const std::scoped_lock lock{mutex_};
    const std::string& notice = sinkError_.empty() ? notice_ : sinkError_;
    return {.name = name_,
            .type = "input",
            .node = node_,
            .format = "evdev",
            .streaming = frames_.active(now),
            .frameRate = frames_.perSecond(now),
            .frames = frames_.total(),
            .dropped = dropped_,
            .notice = enabled_ ? notice : "turned off"};
}

void InputOutput::setEnabled(bool enabled) {
    if (enabled && !sink_)
        open(Clock::now());
    if (!enabled) {
        release();
        sink_.reset();
    }
    const std::scoped_lock lock{mutex_};
    enabled_ = enabled;
    if (!enabled)
        node_.clear();
}

void InputOutput::setNotice(std::string notice) {
    const std::scoped_lock lock{mutex_};
    notice_ = std::move(notice);
}

void InputOutput::open(TimePoint now) {
    retryAt_ = now + kSinkRetryInterval;
    state_ = InputState{spec_};
    try {
        sink_ = sinks_.open(spec_);
    } catch (const Error& error) {
        fail(error.what());
        return;
    }
    const std::scoped_lock lock{mutex_};
    node_ = sink_->location();
    sinkError_.clear();
}

void InputOutput::flush(TimePoint now) {
    if (!sink_ && enabled_ && now >= retryAt_)
        open(now);
    const bool written = write();
    const std::scoped_lock lock{mutex_};
    if (written)
        frames_.add(1, now);
    else
        ++dropped_;
}

void InputOutput::release() {
    state_.release();
    write();
}

bool InputOutput::write() {
    try {
        if (sink_)
            state_.flush(*sink_);
    } catch (const Error& error) {
        sink_.reset();
        retryAt_ = Clock::now() + kSinkRetryInterval;
        fail(error.what());
    }
    return sink_ != nullptr;
}

void InputOutput::fail(const std::string& reason) {
    unit_.reportError(reason);
    const std::scoped_lock lock{mutex_};
    node_.clear();
    sinkError_ = reason;
}

} // namespace pb
