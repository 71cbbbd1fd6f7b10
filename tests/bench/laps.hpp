#pragma once

#include "base/clock.hpp"

#include <algorithm>
#include <mutex>
#include <vector>

namespace pb::bench {

/// Measured times. Any thread.
class Laps {
public:
    void add(Duration lap) {
        const std::scoped_lock lock{mutex_};
        laps_.push_back(lap);
    }

    void clear() {
        const std::scoped_lock lock{mutex_};
        laps_.clear();
    }

    size_t count() const {
        const std::scoped_lock lock{mutex_};
        return laps_.size();
    }

    /// In microseconds. 50 is the median and 100 the worst.
    double percentile(size_t percent) {
        const std::scoped_lock lock{mutex_};
        std::ranges::sort(laps_);
        const Duration lap = laps_.at(std::min(laps_.size() * percent / 100, laps_.size() - 1));
        return std::chrono::duration<double, std::micro>{lap}.count();
    }

private:
    mutable std::mutex mutex_;
    std::vector<Duration> laps_;
};

/// The processor time that CLOCK_THREAD_CPUTIME_ID or CLOCK_PROCESS_CPUTIME_ID has counted.
inline Duration processorTime(clockid_t clock) {
    timespec now{};
    ::clock_gettime(clock, &now);
    return std::chrono::seconds{now.tv_sec} + std::chrono::nanoseconds{now.tv_nsec};
}

} // namespace pb::bench
