#pragma once

#include "decoders/wiimote/point.hpp"

namespace pb::wiimote {

/// Top left, top right, bottom right and bottom left, as they lie on the screen.
using Quadrilateral = std::array<Point, 4>;

constexpr Quadrilateral kScreenCorners{{{0, 0}, {1, 0}, {1, 1}, {0, 1}}};

/// The perspective map from what the camera sees to the screen. It takes a mirror image too.
class Homography {
public:
    /// `seen` is in the camera's units. Throws an Error that says what is wrong with the points.
    Homography(const Quadrilateral& seen, const Quadrilateral& targets);

    /// Empty beyond the horizon of the screen's plane.
    std::optional<Point> map(Point seen) const;

    /// Where lines that run in `direction` on the screen meet in the view, as homogeneous x, y and w.
    std::array<double, 3> vanishingPoint(Point direction) const;

private:
    Quadrilateral seen_;
    Quadrilateral targets_;
    std::array<std::array<double, 3>, 3> fromSeen_{};
    std::array<std::array<double, 3>, 3> toTargets_{};
};

} // namespace pb::wiimote
