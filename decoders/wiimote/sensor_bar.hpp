#pragma once

#include "base/clock.hpp"
#include "decoders/wiimote/point.hpp"
#include "decoders/wiimote/replies.hpp"

namespace pb::wiimote {

struct Aim {
    /// From the bar's middle, in the camera's units, rightwards and downwards whatever the roll.
    Point offset;
    /// Metres, as of when both lights were last seen. Empty if they never were.
    std::optional<double> distance;
    /// This sample did not show the bar, so the last aim stands in for it.
    bool held = false;
    /// One light stands for a bar of two, and may have been taken for the wrong end.
    bool halfSeen = false;
    /// By this sample's roll alone, without the average that steadies `offset`.
    Point instantOffset;
};

/// Finds a sensor bar among the dots, and from it where the remote aims. Until a pair has been seen, one
/// light is taken for the whole bar.
class SensorBarTracker {
public:
    /// Empty while the bar is out of view.
    std::optional<Aim> update(const Dots& dots, const std::optional<Acceleration>& acceleration,
                              TimePoint now);

    /// The way that the aim most likely went when the bar left the view. Only its direction counts.
    Point departure() const;

private:
    /// Places are from the middle of the view and mirrored, so that they grow with the aim.
    struct Bar {
        Point left;
        Point right;

        Point middle() const { return (left + right) * 0.5; }
        Point span() const { return right - left; }
        bool isLone() const { return span().length() == 0; }
    };

    struct Sighting {
        Bar bar;
        Point span;     ///< Averaged, since the camera's whole units are 2% of a distant bar.
        Point velocity; ///< Units a second.
        double gravityRoll = 0;
        TimePoint time;
        bool whole = false;    ///< Both lights were seen.
        Duration restAcross{}; ///< Since a light last moved by a unit that way.
        Duration restDown{};

        double rollOf(Point along) const {
            return bar.isLone() ? gravityRoll : -std::atan2(along.y, along.x);
        }
        double roll() const { return rollOf(span); }
        Point travelBy(TimePoint now) const;
        void keepSpanWhileResting(const Sighting& previous, Duration elapsed);
    };

    /// A bar that has turned up where none was expected.
    struct Doubt {
        Bar first;
        TimePoint since;
    };

    struct Candidate {
        Bar bar;
        bool expected = false;
    };

    void followGravity(const Acceleration& acceleration, TimePoint now);
    const Sighting* recent(TimePoint now) const;
    std::optional<Bar> findPair(std::span<const Point> lights, TimePoint now) const;
    bool hasKnownShape(const Bar& pair) const;
    bool expects(const Bar& pair, TimePoint now) const;
    std::optional<Candidate> rebuild(std::span<const Point> lights, TimePoint now) const;
    bool outlastsDoubt(const Bar& bar, TimePoint now);
    void accept(const Bar& bar, bool whole, TimePoint now);

    std::optional<Point> gravity_; ///< Along the remote's Z and X.
    TimePoint gravityTime_;
    double gravityRoll_ = 0; ///< Clockwise, as the holder sees it.
    std::optional<Sighting> last_;
    std::optional<double> distance_;
    std::optional<Doubt> doubt_;
    std::optional<Point> glimpse_; ///< The middle of a doubted bar since the last sighting.
};

} // namespace pb::wiimote
