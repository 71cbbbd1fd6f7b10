#pragma once

#include "decoders/image/intrinsics.hpp"
#include "decoders/kinect/calibration.hpp"

// What a unit's calibration says about its lenses, at 640x480.
namespace pb::kinect {

/// Where the colour camera sees each pixel of one depth row, before parallax. Pixel n reaches from n to n
/// + 1.
std::vector<Point2> colourPlacesOfRow(const Calibration& calibration, int y);

/// At a distance of Z mm, a depth pixel's colour lies `far - scale / Z` columns to the right of its place.
struct Parallax {
    double far = 0;
    double scale = 0;
};

Parallax parallaxOf(const Calibration& calibration);

/// The camera states a focal length and nothing more, so this is a pinhole in the middle of the picture.
Intrinsics depthLens(const Calibration& calibration);

/// The camera states nothing about this lens. It is the one that, beside depthLens(), explains the
/// registration.
Intrinsics colourLens(const Calibration& calibration);

} // namespace pb::kinect
