#include "decoders/wiimote/gun_screen.hpp"

#include "base/error.hpp"
#include "decoders/wiimote/optics.hpp"

#include <algorithm>
#include <numeric>

namespace pb::wiimote {
namespace {

constexpr double kNearestBar = 0.1;
constexpr double kFarthestBar = 20;
/// The sine of the most that a player is believed to stand off the bar's axis. An unsteady calibration
/// has a keystone too.
constexpr double kMostOblique = 0.5;
constexpr std::array kCommonShapes{4.0 / 3, 16.0 / 10, 16.0 / 9, 21.0 / 9, 32.0 / 9};

/// The line of sight as a camera would see it that looked straight at the bar: tangents along and
/// across the bar.
Point tangentsFromBar(Point offset) {
    const double upright = std::hypot(offset.y, kFocalLength);
    return {offset.x / upright, offset.y * std::hypot(offset.x, upright) / (kFocalLength * upright)};
}

/// What differs from the mean by no more than the camera's rounding is taken to be the mean.
Distances withoutRounding(Distances distances, double mean) {
    const double oneUnit = mean * mean / (kFocalLength * kBarMetres);
    for (double& distance : distances)
        distance -= std::clamp(distance - mean, -oneUnit, oneUnit);
    return distances;
}

/// How far a direction of the screen leads away from a player who looks at the bar, as a sine.
double obliqueness(const Homography& view, Point direction) {
    const auto [x, y, w] = view.vanishingPoint(direction);
    return std::clamp(w / std::hypot(x / kFocalLength, y / kFocalLength, w), -kMostOblique, kMostOblique);
}

double commonShape(const Quadrilateral& wall, const Quadrilateral& targets) {
    const auto scale = [&](size_t from, size_t to) {
        return (wall[to] - wall[from]).length() / (targets[to] - targets[from]).length();
    };
    const double measured = (scale(0, 1) + scale(3, 2)) / (scale(0, 3) + scale(1, 2));
    return std::ranges::min(kCommonShapes, {}, [&](double shape) { return std::abs(shape / measured - 1); });
}

} // namespace

ScreenFit nominalScreen(BarPlace place) {
    constexpr double kHalfWidth = 340;
    constexpr double kNearEdge = 92;
    constexpr double kFarEdge = 290;
    const double top = place == BarPlace::Above ? -kNearEdge : -kFarEdge;
    const double bottom = top + kNearEdge + kFarEdge;
    return {.seen = {{{-kHalfWidth, top}, {kHalfWidth, top}, {kHalfWidth, bottom}, {-kHalfWidth, bottom}}},
            .targets = kScreenCorners};
}

GunScreen::GunScreen(const ScreenFit& fit) : toScreen_{fit.seen, fit.targets} {
    if (!fit.distances)
        return;
    const Distances& measured = *fit.distances;
    if (!std::ranges::all_of(measured, [](double each) { return each > kNearestBar && each < kFarthestBar; }))
        throw Error{"a distance to the sensor bar is out of range", "calibrate again"};
    const double mean = std::reduce(measured.begin(), measured.end()) / static_cast<double>(measured.size());
    const Distances distances = withoutRounding(measured, mean);
    distance_ = mean;

    Quadrilateral corners;
    for (size_t corner = 0; corner < corners.size(); ++corner)
        corners[corner] = tangentsFromBar(fit.seen[corner]) * (kFocalLength * distances[corner] / mean);
    const Homography view{corners, fit.targets};
    const Point oblique{obliqueness(view, {1, 0}), obliqueness(view, {0, 1})};
    stand_ = oblique * (-mean * std::sqrt(1 - oblique.x * oblique.x));

    for (size_t corner = 0; corner < corners.size(); ++corner) {
        const auto place = onWall(fit.seen[corner], distances[corner]);
        if (!place)
            throw Error{"one of the aims misses the screen's wall", "calibrate again"};
        corners[corner] = *place;
    }
    toScreen_ = Homography{corners, fit.targets};
    shape_ = commonShape(corners, fit.targets);
}

std::optional<Point> GunScreen::map(Point offset, std::optional<double> distance) const {
    const auto place = distance_ ? onWall(offset, distance.value_or(*distance_)) : offset;
    return place ? toScreen_.map(*place) : std::nullopt;
}

/// From the bar, scaled to be about the camera's units at the distance of the calibration.
std::optional<Point> GunScreen::onWall(Point offset, double distance) const {
    // From one side the bar looks narrower, and so further away: distance = range * range / reach,
    // where reach is the way to the bar's line. A player who comes close must also come to the middle.
    const double side = std::clamp(stand_.x, -distance * kMostOblique, distance * kMostOblique);
    const double reach = (distance + std::sqrt(std::max(distance * distance - 4 * side * side, 0.0))) / 2;
    const double range = std::hypot(side, reach);
    const double sine = std::clamp(stand_.y / reach, -M_SQRT1_2, M_SQRT1_2);
    const double cosine = std::sqrt(1 - sine * sine);

    // The line of sight, first along the bar and towards its line, and then tipped by the player's height.
    const Point tangents = tangentsFromBar(offset);
    const double rightwards = (tangents.x * reach - side) / range;
    const double inwards = (tangents.x * side + reach) / range;
    const double downwards = tangents.y * cosine - inwards * sine;
    const double forwards = inwards * cosine + tangents.y * sine;
    if (forwards <= 0)
        return std::nullopt;
    const Point hit = Point{side, reach * sine} + Point{rightwards, downwards} * (reach * cosine / forwards);
    return hit * (kFocalLength / distance_.value_or(distance));
}

} // namespace pb::wiimote
