#include "daemon/core/outputs/sink_retry.hpp"

#include "daemon/core/unit.hpp"

namespace pb {

SinkRetry::SinkRetry(EventLoop& loop, Unit& unit, std::string what, Task open)
    : loop_{loop}, unit_{unit}, what_{std::move(what)}, open_{std::move(open)} {}

void SinkRetry::failed(const std::string& reason) {
    constexpr Duration kInterval = 5s;
    timer_ = loop_.after(kInterval, open_);
    setError(reason);
    unit_.reportError(fmt::format("cannot publish {}: {}", what_, reason), what_);
}

void SinkRetry::poll() {
    constexpr Duration kShortly = 50ms;
    timer_ = loop_.after(kShortly, open_);
}

void SinkRetry::succeeded() {
    timer_.reset();
    if (setError({}))
        unit_.reportRecovery(what_);
}

std::string SinkRetry::error() const {
    const MutexLock lock{mutex_};
    return error_;
}

bool SinkRetry::setError(const std::string& reason) {
    const MutexLock lock{mutex_};
    return std::exchange(error_, reason) != reason;
}

} // namespace pb
