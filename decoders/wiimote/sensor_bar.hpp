#pragma once

#include "base/clock.hpp"
#include "decoders/wiimote/homography.hpp"
#include "decoders/wiimote/replies.hpp"

namespace pb::wiimote {

enum class BarPlace { Above, Below };

/// From an aim to a 16:9 screen at a usual distance, for a pointer that has not been calibrated.
Homography nominalScreen(BarPlace place);

/// Finds a sensor bar among the dots, and from it where the remote aims.
class SensorBarTracker {
public:
    /// The aim from the bar's middle, in the camera's units, rightwards and downwards whatever the roll.
    /// Empty while the bar is out of view, and until both of its lights have been seen once.
    std::optional<Point> update(const Dots& dots, const std::optional<Acceleration>& acceleration,
                                TimePoint now);

private:
    /// Places are from the middle of the view and mirrored, so that they grow with the aim.
    struct Bar {
        Point left;
        Point right;

        double roll() const { return -std::atan2((right - left).y, (right - left).x); }
        Point aim() const { return ((left + right) * 0.5).rotated(roll()); }
    };

    struct Sighting {
        Bar bar;
        double gravityRoll = 0;
        TimePoint time;
    };

    void followGravity(const Acceleration& acceleration, TimePoint now);
    std::optional<Bar> findPair(std::span<const Point> lights, const Bar* previous) const;
    bool believes(const Bar& pair, const Bar* previous, TimePoint now);
    std::optional<Bar> rebuild(std::span<const Point> lights, const Sighting& last, bool recent) const;

    std::optional<Point> gravity_; ///< Along the remote's Z and X.
    TimePoint gravityTime_;
    double gravityRoll_ = 0; ///< Clockwise, as the holder sees it.
    std::optional<Sighting> last_;
    std::optional<TimePoint> doubtingSince_;
};

} // namespace pb::wiimote
