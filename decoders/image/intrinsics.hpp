#pragma once

#include <optional>
#include <span>

// Axes are OpenCV's: x to the right, y down, z forward. Pixel (0, 0) is the centre of the top left pixel.
namespace pb {

struct Point2 {
    double x = 0;
    double y = 0;
};

struct Point3 {
    double x = 0;
    double y = 0;
    double z = 0;
};

/// Brown-Conrady, in OpenCV's order. ROS calls it plumb_bob.
struct Distortion {
    double k1 = 0;
    double k2 = 0;
    double p1 = 0;
    double p2 = 0;
    double k3 = 0;

    bool operator==(const Distortion&) const = default;
};

/// How a lens maps directions to the pixels of one picture. Lengths are in pixels.
struct Intrinsics {
    int width = 0;
    int height = 0;
    double fx = 0;
    double fy = 0;
    double cx = 0;
    double cy = 0;
    Distortion distortion;

    /// Where a point in front of the lens appears, which may be outside the picture.
    Point2 project(const Point3& point) const;
    /// The point at z = 1 that appears at `pixel`. Empty where the distortion has no inverse.
    std::optional<Point3> ray(const Point2& pixel) const;
    /// Of the same picture with left and right exchanged.
    Intrinsics mirrored() const;

    bool operator==(const Intrinsics&) const = default;
};

/// A direction, as its point at z = 1, and the pixel where a lens shows it.
struct Sighting {
    Point2 direction;
    Point2 pixel;
};

/// The lens with square pixels and the distortions k1, p1 and p2 that explains the sightings best. They must
/// be spread over the picture.
Intrinsics fitIntrinsics(int width, int height, std::span<const Sighting> sightings);

} // namespace pb
