#pragma once

#include "base/clock.hpp"
#include "decoders/wiimote/point.hpp"

namespace pb::wiimote {

/// The share of the way to its input that a low-pass filter goes in `elapsed`.
inline double lowPassShare(std::chrono::duration<double> elapsed,
                           std::chrono::duration<double> timeConstant) {
    return timeConstant > Duration::zero() ? 1 - std::exp(-elapsed / timeConstant) : 1;
}

/// Steadies a point in the camera's units: firmly near rest, and hardly at all in motion. It goes by the
/// time between samples, since their rate differs from link to link.
class Smoother {
public:
    /// `atRest` is the time constant for the smallest movements. Zero passes the input on.
    Point follow(Point input, TimePoint now, Duration atRest) {
        constexpr double kTremor = 3;
        const Point from = output_.value_or(input);
        const double urgency = 1 + std::pow((input - from).length() / kTremor, 2);
        const Point next = from + (input - from) * lowPassShare(now - last_, atRest / urgency);
        output_ = next;
        last_ = now;
        return next;
    }

private:
    std::optional<Point> output_;
    TimePoint last_;
};

} // namespace pb::wiimote
