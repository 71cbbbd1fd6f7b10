#pragma once

#include "base/clock.hpp"

#include <cstdint>

namespace pb {

/// A total and its rate over about the last second. Its owner does the locking.
class RateMeter {
public:
    void add(uint64_t amount, TimePoint now) {
        total_ += amount;
        if (!active(now)) {
            rate_ = 0;
            startWindow(now);
        } else if (const std::chrono::duration<double> elapsed = now - windowStart_; elapsed >= kWindow) {
            rate_ = static_cast<double>(total_ - totalAtWindowStart_) / elapsed.count();
            startWindow(now);
        }
        last_ = now;
    }

    uint64_t total() const { return total_; }
    bool active(TimePoint now) const { return now - last_ < kWindow; }
    double perSecond(TimePoint now) const { return active(now) ? rate_ : 0; }

private:
    static constexpr auto kWindow = 1s;

    void startWindow(TimePoint now) {
        windowStart_ = now;
        totalAtWindowStart_ = total_;
    }

    uint64_t total_ = 0;
    uint64_t totalAtWindowStart_ = 0;
    TimePoint windowStart_;
    TimePoint last_;
    double rate_ = 0;
};

} // namespace pb
