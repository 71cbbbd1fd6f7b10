#pragma once

#include "decoders/wiimote/homography.hpp"

namespace pb::wiimote {

enum class BarPlace { Above, Below };

/// Metres to the bar as each of four targets was aimed at.
using Distances = std::array<double, 4>;

/// What is stored of a calibration.
struct ScreenFit {
    Quadrilateral seen; ///< A pen's places, or a gun's aims.
    Quadrilateral targets;
    std::optional<Distances> distances; ///< Only a gun's, and only if it saw both lights.
};

/// A 16:9 screen at a usual distance, for a pointer that has not been calibrated.
ScreenFit nominalScreen(BarPlace place);

/// Where a gun's line of sight meets the screen.
///
/// Two lights tell how far away the player is, but not how high or how far to one side. Those two are
/// read once from the keystone of the calibration. Without distances, aims map straight to the screen.
class GunScreen {
public:
    /// Throws an Error that says what is wrong with the points.
    explicit GunScreen(const ScreenFit& fit);

    /// `offset` and `distance` are those of an Aim. Empty if the line misses the screen's plane.
    std::optional<Point> map(Point offset, std::optional<double> distance) const;
    bool followsDistance() const { return distance_.has_value(); }
    /// Width over height: the common shape nearest to what was measured, or else 16:9.
    double shape() const { return shape_; }

private:
    std::optional<Point> onWall(Point offset, double distance) const;

    std::optional<double> distance_; ///< Of the calibration.
    Point stand_;                    ///< The player, in metres to the right of the bar and below it.
    Homography toScreen_;
    double shape_ = 16.0 / 9;
};

} // namespace pb::wiimote
