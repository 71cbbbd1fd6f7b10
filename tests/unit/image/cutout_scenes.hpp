#pragma once

#include "base/clock.hpp"
#include "decoders/image/cutout.hpp"

#include <random>

// What the cutout's tests film, and the truth about it.
namespace pb::test {

/// Half-open ranges of columns and rows.
struct Patch {
    int left;
    int top;
    int right;
    int bottom;
};

constexpr Patch kWholePicture{0, 0, cutout::kWidth, cutout::kHeight};

/// A colour picture and its registered depth.
struct Shot {
    ByteVector yuyv = ByteVector(2 * cutout::kPixels);
    std::vector<uint16_t> millimetres = std::vector<uint16_t>(cutout::kPixels);

    Shot& paint(Patch patch, cutout::Colour colour);
    Shot& place(Patch patch, uint16_t distance);
};

/// 255 for each pixel that is near, and 0 for the others.
using Sides = ByteVector;

Sides sidesOf(std::initializer_list<Patch> near);
Sides keptBy(Cutout& cutout);
size_t countOf(const Sides& sides);
size_t differences(const Sides& a, const Sides& b);

/// By tracing the colour camera's own rays, so with no depth camera and no registration.
Sides nearInRoom(Duration time, int depthMm);

enum class Noise { None, Real };

/// Films the Kinect model's room at one moment, and adds the projector's shadows.
class RoomCamera {
public:
    explicit RoomCamera(Duration time);

    /// Real noise is a step of disparity, edges that wander by two pixels, 2% of readings missing, and
    /// up to 8 levels in each colour sample.
    Shot shoot(Noise noise, std::mt19937& random) const;

private:
    ByteVector bayer_;
    std::vector<uint16_t> disparity_;
};

ByteVector yuyvOfRgb(Bytes rgb);

} // namespace pb::test
