#pragma once

#include "decoders/image/cutout_passes.hpp"

#include <array>

namespace pb::cutout {

/// Blurs the background past recognition. What is near is left out of it, or it would glow around its edges.
class BackgroundBlur {
public:
    /// A whole YUYV picture, which lasts until the next call.
    Bytes paint(std::span<const Cell> cells, Bytes holeIsNear);

private:
    /// Y, U and V, each times the weight, and the weight.
    using Sum = std::array<uint32_t, 4>;

    void widenRow(int row);

    std::vector<Sum> sums_ = std::vector<Sum>(kCells);
    std::vector<Sum> spare_ = std::vector<Sum>(kCells);
    ByteVector rows_ = ByteVector(size_t{2} * kWidth * kRows); ///< One of YUYV for each row of cells.
    ByteVector picture_ = ByteVector(2 * kPixels);
};

} // namespace pb::cutout
