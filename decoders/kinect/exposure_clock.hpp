#pragma once

#include "base/clock.hpp"

#include <cstdint>
#include <vector>

namespace pb::kinect {

/// Turns the camera's timestamps, which count at about 60 MHz and wrap every 71.6 s, into the host's time.
///
/// A timestamp can arrive late but never early. So the host's time is a line that lies under all the recent
/// arrivals, and as near to them as it can. All the streams of a camera share one. It allocates only once.
class ExposureClock {
public:
    ExposureClock() { earliest_.reserve(kWindowSeconds + 2); }

    /// `arrival` is when `ticks` was first seen. The result is never later. The same ticks twice in a row,
    /// as from two streams, give the same time.
    TimePoint timeOf(uint32_t ticks, TimePoint arrival);

private:
    static constexpr int kWindowSeconds = 30;

    /// Both in seconds since `origin_`.
    struct Sample {
        double camera = 0;
        double delay = 0; ///< The arrival less `camera`.
    };

    void restart(uint32_t ticks, TimePoint arrival);
    void add(const Sample& sample);
    double drift() const;
    double lowerHullAt(double camera) const;
    double delayAt(double camera) const;

    TimePoint origin_;
    uint32_t lastTicks_ = 0;
    int64_t ticksSinceOrigin_ = 0;
    TimePoint lastArrival_;
    TimePoint lastResult_;
    double drift_ = 0;
    std::vector<Sample> earliest_; ///< The one with the least delay in each second, oldest first.
};

} // namespace pb::kinect
