#include "decoders/wiimote/sensor_bar.hpp"

#include "decoders/wiimote/smoother.hpp"

#include <algorithm>
#include <limits>

// The method is that of Hector Martin's tracker. Lengths are in the camera's units.
namespace pb::wiimote {
namespace {

constexpr Point kMiddle{(kCameraWidth - 1) / 2.0, (kCameraHeight - 1) / 2.0};

constexpr double kNarrowestBar = 51;
constexpr double kSteepestSlope = 0.7; ///< 35 degrees.
/// How far a light may move between samples and still be taken for itself.
constexpr double kReach = 100;
/// The last aim holds for this long without the bar.
constexpr Duration kHold = 80ms;
/// A pair that turns up elsewhere may be a reflection, until it has lasted this long.
constexpr Duration kDoubt = 60ms;
constexpr Duration kGravitySmoothing = 40ms;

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
    return std::max(std::abs(place.x) - kMiddle.x, std::abs(place.y) - kMiddle.y);
}

} // namespace

Homography nominalScreen(BarPlace place) {
    constexpr double kHalfWidth = 340;
    constexpr double kNearEdge = 92;
    constexpr double kFarEdge = 290;
    const double top = place == BarPlace::Above ? -kNearEdge : -kFarEdge;
    const double bottom = top + kNearEdge + kFarEdge;
    return {{{{-kHalfWidth, top}, {kHalfWidth, top}, {kHalfWidth, bottom}, {-kHalfWidth, bottom}}},
            kScreenCorners};
}

std::optional<Point>
SensorBarTracker::update(const Dots& dots, const std::optional<Acceleration>& acceleration, TimePoint now) {
    if (acceleration)
        followGravity(*acceleration, now);

    std::array<Point, kDotSlots> places;
    size_t count = 0;
    for (const auto& dot : dots) {
        if (dot)
            places[count++] = {kMiddle.x - dot->x, dot->y - kMiddle.y};
    }
    const auto lights = std::span{places}.first(count);

    const Bar* previous = last_ && now - last_->time <= kHold ? &last_->bar : nullptr;
    std::optional<Bar> bar = findPair(lights, previous);
    if (!bar)
        doubtingSince_.reset();
    else if (!believes(*bar, previous, now))
        bar.reset();
    if (!bar && last_)
        bar = rebuild(lights, *last_, previous != nullptr);

    if (!bar)
        return previous != nullptr ? std::optional{previous->aim()} : std::nullopt;
    last_ = Sighting{*bar, gravityRoll_, now};
    return bar->aim();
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

/// The pair nearest to the previous one, or else the narrowest.
std::optional<SensorBarTracker::Bar> SensorBarTracker::findPair(std::span<const Point> lights,
                                                                const Bar* previous) const {
    const auto isLevel = [](Point span) {
        return span.x >= kNarrowestBar && std::abs(span.y) <= span.x * kSteepestSlope;
    };
    std::optional<Bar> best;
    double lowest = std::numeric_limits<double>::max();
    for (const Point left : lights) {
        for (const Point right : lights) {
            const Point span = right - left;
            // Gravity lags behind a quick twist of the wrist, so the bar's own last roll counts too.
            const bool level = isLevel(span.rotated(gravityRoll_)) ||
                               (previous != nullptr && isLevel(span.rotated(previous->roll())) &&
                                span.rotated(gravityRoll_).x > 0);
            if (!level || isInterrupted(left, right, lights))
                continue;
            const double cost = previous == nullptr
                                    ? span.length()
                                    : (left - previous->left).length() + (right - previous->right).length();
            if (cost < lowest) {
                lowest = cost;
                best = Bar{left, right};
            }
        }
    }
    return best;
}

bool SensorBarTracker::believes(const Bar& pair, const Bar* previous, TimePoint now) {
    const bool leapt = previous != nullptr && std::max((pair.left - previous->left).length(),
                                                       (pair.right - previous->right).length()) > kReach;
    const TimePoint since = doubtingSince_.value_or(now);
    if (leapt && now - since < kDoubt) {
        doubtingSince_ = since;
        return false;
    }
    doubtingSince_.reset();
    return true;
}

/// The bar from one of its lights and its last shape.
std::optional<SensorBarTracker::Bar> SensorBarTracker::rebuild(std::span<const Point> lights,
                                                               const Sighting& last, bool recent) const {
    if (!recent && lights.size() != 1)
        return std::nullopt;
    const Point span = (last.bar.right - last.bar.left).rotated(last.gravityRoll - gravityRoll_);
    std::optional<Bar> best;
    double lowest = recent ? kReach : std::numeric_limits<double>::max();
    const auto consider = [&](const Bar& bar, Point moved, Point missing) {
        // With nothing to go by, the missing light is likeliest to be where the camera cannot see it.
        const double cost = recent ? moved.length() : -distanceOutside(missing);
        if (cost < lowest) {
            lowest = cost;
            best = bar;
        }
    };
    for (const Point light : lights) {
        consider({light, light + span}, light - last.bar.left, light + span);
        consider({light - span, light}, light - last.bar.right, light - span);
    }
    return best;
}

} // namespace pb::wiimote
