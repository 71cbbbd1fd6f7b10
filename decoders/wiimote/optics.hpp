#pragma once

#include "decoders/wiimote/point.hpp"

namespace pb::wiimote {

/// In the camera's units, which makes its view 42.7 degrees wide. No remote stores its own.
constexpr double kFocalLength = 1310;
/// Metres between the lights of Nintendo's bar. A calibration cancels it, so another bar does as well.
constexpr double kBarMetres = 0.195;
constexpr Point kViewMiddle{(kCameraWidth - 1) / 2.0, (kCameraHeight - 1) / 2.0};

/// Metres to a bar that faces the camera, from the angle between its lights. They are given from the
/// middle of the view.
inline double barDistance(Point left, Point right) {
    const double focalSquared = kFocalLength * kFocalLength;
    const double along = left.dot(right) + focalSquared;
    const double across = std::hypot((right - left).length() * kFocalLength, left.cross(right));
    return kBarMetres / 2 / std::tan(std::atan2(across, along) / 2);
}

} // namespace pb::wiimote
