#pragma once

#include "base/image.hpp"
#include "decoders/image/intrinsics.hpp"

#include <array>

namespace pb {

/// A picture with the lens that took it, which must be of its size.
struct View {
    const Image& image;
    Intrinsics lens;
    Point3 positionMm; ///< All lenses look the same way.
};

enum class DepthMeasure { AlongAxis, AlongRay };

struct CloudPoint {
    std::array<float, 3> metres; ///< From the lens of the depth view.
    std::array<uint8_t, 3> rgb;
};

/// A point for each pixel of `depth` (Y16, millimetres) that has a reading, row by row. `texture` has any
/// pixel format, and what lies outside it is grey.
std::vector<CloudPoint> makePointCloud(const View& depth, DepthMeasure measure, const View& texture);

/// A binary PLY file.
ByteVector encodePly(std::span<const CloudPoint> points);

} // namespace pb
