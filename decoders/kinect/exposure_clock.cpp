#include "decoders/kinect/exposure_clock.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace pb::kinect {
namespace {

using FractionalSeconds = std::chrono::duration<double>;

constexpr double kTicksPerSecond = 60e6;
/// USB allows a device's clock to be 500 ppm off.
constexpr double kMostDrift = 500e-6;
/// Fewer seconds say more about the host's delays than about the drift.
constexpr size_t kSecondsForDrift = 4;
/// A timestamp this many seconds from its place means that the camera's clock has jumped.
constexpr double kClockJump = 1;

} // namespace

TimePoint ExposureClock::timeOf(uint32_t ticks, TimePoint arrival) {
    if (earliest_.empty())
        restart(ticks, arrival);
    else if (ticks == lastTicks_ && arrival - lastArrival_ < 100ms)
        return lastResult_;

    // The host's clock tells how often the counter has wrapped, however long the pause.
    const int64_t expected =
        std::llround(FractionalSeconds{arrival - lastArrival_}.count() * kTicksPerSecond);
    ticksSinceOrigin_ +=
        expected + static_cast<int32_t>(ticks - lastTicks_ - static_cast<uint32_t>(expected));
    lastTicks_ = ticks;
    lastArrival_ = arrival;

    Sample sample{.camera = static_cast<double>(ticksSinceOrigin_) / kTicksPerSecond};
    sample.delay = FractionalSeconds{arrival - origin_}.count() - sample.camera;
    if (!earliest_.empty() && std::abs(sample.delay - delayAt(sample.camera)) > kClockJump) {
        restart(ticks, arrival);
        sample = {};
    }
    add(sample);
    const FractionalSeconds sinceOrigin{sample.camera + delayAt(sample.camera)};
    lastResult_ = std::min(arrival, origin_ + std::chrono::round<Duration>(sinceOrigin));
    return lastResult_;
}

void ExposureClock::restart(uint32_t ticks, TimePoint arrival) {
    origin_ = lastArrival_ = arrival;
    lastTicks_ = ticks;
    ticksSinceOrigin_ = 0;
    earliest_.clear();
}

void ExposureClock::add(const Sample& sample) {
    if (!earliest_.empty() && std::floor(sample.camera) <= std::floor(earliest_.back().camera)) {
        if (sample.delay < earliest_.back().delay)
            earliest_.back() = sample;
        return;
    }
    std::erase_if(earliest_, [&](const Sample& old) { return old.camera < sample.camera - kWindowSeconds; });
    if (earliest_.size() >= kSecondsForDrift)
        drift_ = drift();
    earliest_.push_back(sample);
}

/// The slope of the samples' lower hull over the middle half of their time. That of a single edge would jump
/// whenever another edge took its place.
double ExposureClock::drift() const {
    const double first = earliest_.front().camera;
    const double half = (earliest_.back().camera - first) / 2;
    const double rise = lowerHullAt(first + half * 1.5) - lowerHullAt(first + half * 0.5);
    return std::clamp(rise / half, -kMostDrift, kMostDrift);
}

double ExposureClock::lowerHullAt(double camera) const {
    double lowest = std::numeric_limits<double>::infinity();
    for (const Sample& before : earliest_) {
        for (const Sample& after : earliest_) {
            if (before.camera > camera || after.camera <= camera)
                continue;
            const double share = (camera - before.camera) / (after.camera - before.camera);
            lowest = std::min(lowest, std::lerp(before.delay, after.delay, share));
        }
    }
    return lowest;
}

double ExposureClock::delayAt(double camera) const {
    double least = std::numeric_limits<double>::infinity();
    for (const Sample& sample : earliest_)
        least = std::min(least, sample.delay + drift_ * (camera - sample.camera));
    return least;
}

} // namespace pb::kinect
