#include "decoders/wiimote/sensor_bar.hpp"

#include "decoders/wiimote/optics.hpp"
#include "decoders/wiimote/smoother.hpp"

#include <algorithm>
#include <limits>

// The search for the pair is that of Hector Martin's tracker. Lengths are in the camera's units.
namespace pb::wiimote {
namespace {

using Seconds = std::chrono::duration<double>;

/// A bar at 8.5 m.
constexpr double kNarrowestBar = 30;
/// A narrower pair may be two LEDs at one end of a bar nearby, so any wider pair goes first.
constexpr double kNarrowestUsualBar = 51;
constexpr double kSteepestSlope = 0.7; ///< 35 degrees.
/// How far a light may be from where it was heading and still be taken for itself.
constexpr double kReach = 100;
/// As near as this, it has surely kept its end of the bar.
constexpr double kSureReach = 12;
/// The last aim holds for this long without the bar.
constexpr Duration kHold = 80ms;
/// A bar that turns up elsewhere may be a reflection, until it has lasted this long.
constexpr Duration kDoubt = 60ms;
/// A partner for a lone light changes the aim for good, so it must last longer.
constexpr Duration kPartnerDoubt = 250ms;
constexpr Duration kGravitySmoothing = 40ms;
constexpr Duration kSpanSmoothing = 150ms;
constexpr double kSpanTravel = 30;
/// Lights at rest repeat one rounding. After this long it would only wear away what their movement showed.
constexpr Duration kFreshRounding = 45ms;
/// Bluetooth delivers reports in bunches, and a DolphinBar repeats them.
constexpr Duration kVelocitySmoothing = 15ms;
constexpr double kNoCost = std::numeric_limits<double>::max();

/// Whether a third light lies on the way between two, as in a row of candles or lamps.
bool isInterrupted(Point left, Point right, std::span<const Point> lights) {
    constexpr double kDetour = 1.05;
    const double width = (right - left).length();
    return std::ranges::any_of(lights, [&](Point light) {
        const double toLeft = (light - left).length();
        const double toRight = (light - right).length();
        return std::min(toLeft, toRight) > 0 && toLeft + toRight < width * kDetour;
    });
}

/// Negative within the view.
double distanceOutside(Point place) {
    return std::max(std::abs(place.x) - kViewMiddle.x, std::abs(place.y) - kViewMiddle.y);
}

/// An average that never strays further from the measure than the camera's rounding could explain.
/// It forgets as the bar travels too, since perspective changes the span across the view.
Point averagedSpan(Point average, Point measured, Duration elapsed, double travel) {
    const double kept = (1 - lowPassShare(elapsed, kSpanSmoothing)) * std::exp(-travel / kSpanTravel);
    const Point lag = (average - measured) * kept;
    return measured + Point{std::clamp(lag.x, -1.0, 1.0), std::clamp(lag.y, -1.0, 1.0)};
}

} // namespace

Point SensorBarTracker::Sighting::travelBy(TimePoint now) const {
    return velocity * Seconds{now - time}.count();
}

void SensorBarTracker::Sighting::keepSpanWhileResting(const Sighting& previous, Duration elapsed) {
    const auto follow = [&](double Point::* axis, Duration Sighting::* rest) {
        if (bar.left.*axis == previous.bar.left.*axis && bar.right.*axis == previous.bar.right.*axis)
            this->*rest = previous.*rest + elapsed;
        if (this->*rest > kFreshRounding)
            span.*axis = previous.span.*axis;
    };
    follow(&Point::x, &Sighting::restAcross);
    follow(&Point::y, &Sighting::restDown);
}

std::optional<Aim> SensorBarTracker::update(const Dots& dots, const std::optional<Acceleration>& acceleration,
                                            TimePoint now) {
    if (acceleration)
        followGravity(*acceleration, now);

    std::array<Point, kDotSlots> places;
    size_t count = 0;
    for (const auto& dot : dots) {
        if (dot)
            places[count++] = {kViewMiddle.x - dot->x, dot->y - kViewMiddle.y};
    }
    const auto lights = std::span{places}.first(count);

    const auto pair = findPair(lights, now);
    const auto rebuilt = rebuild(lights, now);
    bool held = false;
    if (pair && (expects(*pair, now) || outlastsDoubt(*pair, now))) {
        accept(*pair, true, now);
        doubt_.reset();
    } else if (pair) {
        // When the bar leaps by its own width, one end lands where the other was.
        held = hasKnownShape(*pair) || !rebuilt || !rebuilt->expected;
        if (!held)
            accept(rebuilt->bar, false, now);
    } else if (rebuilt && (rebuilt->expected || outlastsDoubt(rebuilt->bar, now))) {
        accept(rebuilt->bar, false, now);
        doubt_.reset();
    } else {
        held = true;
        if (!rebuilt)
            doubt_.reset();
    }

    const Sighting* const seen = recent(now);
    if (seen == nullptr)
        return std::nullopt;
    const Point middle = seen->bar.middle();
    return Aim{.offset = middle.rotated(seen->roll()),
               .distance = distance_,
               .held = held,
               .halfSeen = !seen->whole && !seen->bar.isLone(),
               .instantOffset = middle.rotated(seen->rollOf(seen->bar.span()))};
}

Point SensorBarTracker::departure() const {
    constexpr double kSlowestFlick = 500; // Units a second, or 22 degrees.
    if (!last_)
        return {0, 1};
    const Point middle = last_->bar.middle();
    Point way = glimpse_ ? *glimpse_ - middle : last_->velocity;
    if (!glimpse_ && way.length() < kSlowestFlick) {
        const bool sideIsNearer = kViewMiddle.x - std::abs(middle.x) < kViewMiddle.y - std::abs(middle.y);
        way = sideIsNearer ? Point{std::copysign(1, middle.x), 0} : Point{0, std::copysign(1, middle.y)};
    }
    return way.rotated(last_->roll());
}

void SensorBarTracker::followGravity(const Acceleration& acceleration, TimePoint now) {
    constexpr double kMostShake = 0.3;  // In g.
    constexpr double kLeastLevel = 0.3; // Less means that the remote points up or down.
    const auto [x, y, z] = acceleration;
    const Point measured{z, x};
    if (std::abs(std::hypot(x, y, z) - 1) > kMostShake || measured.length() < kLeastLevel)
        return;
    const Point from = gravity_.value_or(measured);
    const Point next = from + (measured - from) * lowPassShare(now - gravityTime_, kGravitySmoothing);
    gravity_ = next;
    gravityTime_ = now;
    gravityRoll_ = std::atan2(next.y, next.x);
}

const SensorBarTracker::Sighting* SensorBarTracker::recent(TimePoint now) const {
    return last_ && now - last_->time <= kHold ? &*last_ : nullptr;
}

/// The pair nearest to the previous one, or else the narrowest.
std::optional<SensorBarTracker::Bar> SensorBarTracker::findPair(std::span<const Point> lights,
                                                                TimePoint now) const {
    const auto isLevel = [](Point span) {
        return span.x >= kNarrowestBar && std::abs(span.y) <= span.x * kSteepestSlope;
    };
    const Sighting* const previous = recent(now);
    const auto costOf = [&](const Bar& pair) {
        const double width = pair.span().length();
        if (previous == nullptr || previous->bar.isLone())
            return width < kNarrowestUsualBar ? width + 2 * kCameraWidth : width;
        const Point travel = previous->travelBy(now);
        return (pair.left - previous->bar.left - travel).length() +
               (pair.right - previous->bar.right - travel).length();
    };
    std::optional<Bar> best;
    double lowest = kNoCost;
    for (const Point left : lights) {
        for (const Point right : lights) {
            const Bar pair{left, right};
            const Point upright = pair.span().rotated(gravityRoll_);
            // Gravity lags behind a quick twist of the wrist, so the bar's own last roll counts too.
            const bool level = isLevel(upright) || (previous != nullptr && upright.x > 0 &&
                                                    isLevel(pair.span().rotated(previous->roll())));
            if (level && !isInterrupted(left, right, lights) && costOf(pair) < lowest) {
                lowest = costOf(pair);
                best = pair;
            }
        }
    }
    return best;
}

bool SensorBarTracker::hasKnownShape(const Bar& pair) const {
    constexpr double kStretch = 0.2; // Perspective widens a bar by 15% at the edge of the view.
    const double known = last_ ? last_->span.length() : 0;
    return std::abs(pair.span().length() - known) < known * kStretch;
}

bool SensorBarTracker::expects(const Bar& pair, TimePoint now) const {
    const Sighting* const previous = recent(now);
    if (previous == nullptr)
        return !last_ || hasKnownShape(pair);
    if (previous->bar.isLone())
        return false;
    const auto isNear = [&](Point travel) {
        return std::max((pair.left - previous->bar.left - travel).length(),
                        (pair.right - previous->bar.right - travel).length()) <= kReach;
    };
    if (!hasKnownShape(pair))
        return isNear({}) && (pair.span() - previous->span).length() < previous->span.length() / 2;
    if (isNear({}) || isNear(previous->travelBy(now)))
        return true;
    // A reflection stays where it turned up, but a flick goes on the way that it began.
    if (!doubt_)
        return false;
    const Point leap = doubt_->first.middle() - previous->bar.middle();
    const Point onward = pair.middle() - doubt_->first.middle();
    return onward.length() > kReach / 2 && leap.dot(onward) > 2 * std::abs(leap.cross(onward));
}

/// The bar from one of its lights and its last shape.
std::optional<SensorBarTracker::Candidate> SensorBarTracker::rebuild(std::span<const Point> lights,
                                                                     TimePoint now) const {
    const Sighting* const previous = recent(now);
    if (lights.empty() || (previous == nullptr && lights.size() > 1))
        return std::nullopt;
    if (!last_)
        return Candidate{{lights[0], lights[0]}, true};

    const Point span = last_->span.rotated(last_->gravityRoll - gravityRoll_);
    const Point travel = previous != nullptr ? previous->travelBy(now) : Point{};
    std::optional<Candidate> best;
    double lowest = kNoCost;
    const auto consider = [&](const Bar& bar, Point moved, Point missing) {
        const double miss = (moved - travel).length();
        const bool hidden = distanceOutside(missing) > -kSureReach;
        // Unless the light has plainly stayed itself, its partner is likeliest to be out of view.
        const bool sure = previous != nullptr && miss <= kSureReach;
        const double cost =
            previous == nullptr ? -distanceOutside(missing) : miss + (sure || hidden ? 0 : 2 * span.length());
        if (cost < lowest) {
            lowest = cost;
            best = Candidate{bar, previous != nullptr ? miss <= kReach + travel.length() : hidden};
        }
    };
    for (const Point light : lights) {
        consider({light, light + span}, light - last_->bar.left, light + span);
        consider({light - span, light}, light - last_->bar.right, light - span);
    }
    return best;
}

bool SensorBarTracker::outlastsDoubt(const Bar& bar, TimePoint now) {
    const Doubt doubt = doubt_.value_or(Doubt{bar, now});
    doubt_ = doubt;
    if (recent(now) != nullptr)
        glimpse_ = bar.middle();
    const bool bringsPartner = last_ && last_->bar.isLone() && !bar.isLone();
    return now - doubt.since >= (bringsPartner ? kPartnerDoubt : kDoubt);
}

void SensorBarTracker::accept(const Bar& bar, bool whole, TimePoint now) {
    Sighting next{.bar = bar, .span = bar.span(), .gravityRoll = gravityRoll_, .time = now, .whole = whole};
    if (const Sighting* const previous = recent(now)) {
        const Duration elapsed = std::max<Duration>(now - previous->time, 100us);
        const Point step = bar.middle() - previous->bar.middle();
        const Point measured = step * (1 / Seconds{elapsed}.count());
        next.velocity =
            previous->velocity + (measured - previous->velocity) * lowPassShare(elapsed, kVelocitySmoothing);
        if (whole && !previous->bar.isLone()) {
            next.span = averagedSpan(previous->span, bar.span(), elapsed, step.length());
            next.keepSpanWhileResting(*previous, elapsed);
        }
    }
    if (whole)
        distance_ = barDistance(bar.middle() - next.span * 0.5, bar.middle() + next.span * 0.5);
    last_ = next;
    glimpse_.reset();
}

} // namespace pb::wiimote
