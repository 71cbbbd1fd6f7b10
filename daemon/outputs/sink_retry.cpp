#include "daemon/outputs/sink_retry.hpp"

#include "daemon/unit.hpp"

namespace pb {

SinkRetry::SinkRetry(EventLoop& loop, Unit& unit, std::string what, Task open)
    : loop_{loop}, unit_{unit}, what_{std::move(what)}, open_{std::move(open)} {}

void SinkRetry::failed(const std::string& reason) {
    timer_ = loop_.after(kSinkRetryInterval, open_);
    if (setError(reason))
        unit_.reportError(fmt::format("cannot publish {}: {}", what_, reason));
}

void SinkRetry::poll() {
    constexpr Duration kShortly = 50ms;
    timer_ = loop_.after(kShortly, open_);
}

void SinkRetry::succeeded() {
    timer_.reset();
    setError({});
}

std::string SinkRetry::error() const {
    const std::scoped_lock lock{mutex_};
    return error_;
}

bool SinkRetry::setError(const std::string& reason) {
    const std::scoped_lock lock{mutex_};
    return std::exchange(error_, reason) != reason;
}

} // namespace pb
