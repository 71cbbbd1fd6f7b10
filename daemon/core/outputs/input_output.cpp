#include "daemon/core/outputs/input_output.hpp"

#include "base/error.hpp"
#include "daemon/core/unit.hpp"

namespace pb {

InputOutput::InputOutput(Unit& unit, InputSinkFactory& sinks, std::string name, InputSpec spec)
    : unit_{unit}, sinks_{sinks}, name_{std::move(name)}, spec_{std::move(spec)}, state_{spec_} {
    spec_.name = unit_.name() + "-" + name_;
    spec_.onRumble = [this](bool on) {
        const MutexLock lock{mutex_};
        rumbling_ = on;
        if (rumbleFollower_)
            rumbleFollower_(on);
    };
}

StreamStatus InputOutput::status() const {
    const TimePoint now = Clock::now();
    const MutexLock lock{mutex_};
    const std::string sinkError = retry_ ? retry_->error() : "";
    const std::string& notice = sinkError.empty() ? notice_ : sinkError;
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

void InputOutput::enable(EventLoop& loop) {
    MutexLock lock{mutex_};
    enabled_ = true;
    if (!retry_)
        retry_ = std::make_unique<SinkRetry>(loop, unit_, "input", [this] { open(); });
    lock.unlock();
    if (!sink_)
        open();
}

void InputOutput::disable() {
    release();
    sink_.reset();
    disconnect();
    const MutexLock lock{mutex_};
    enabled_ = false;
    node_.clear();
}

void InputOutput::disconnect() {
    const MutexLock lock{mutex_};
    retry_.reset();
    rumbleFollower_ = nullptr;
}

void InputOutput::followRumble(std::function<void(bool)> follower) {
    const MutexLock lock{mutex_};
    rumbleFollower_ = std::move(follower);
    rumbleFollower_(rumbling_);
}

void InputOutput::setNotice(std::string notice) {
    const MutexLock lock{mutex_};
    notice_ = std::move(notice);
}

void InputOutput::open() {
    state_ = InputState{spec_};
    try {
        sink_ = sinks_.open(spec_);
    } catch (const Error& error) {
        fail(error.what());
        return;
    }
    const MutexLock lock{mutex_};
    node_ = sink_->location();
    retry_->succeeded();
}

void InputOutput::flush(TimePoint now) {
    const bool written = write();
    const MutexLock lock{mutex_};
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
        fail(error.what());
    }
    return sink_ != nullptr;
}

void InputOutput::fail(const std::string& reason) {
    if (retry_)
        retry_->failed(reason);
    const MutexLock lock{mutex_};
    node_.clear();
}

} // namespace pb
