#pragma once

#include "decoders/image/intrinsics.hpp"

#include <cstdint>
#include <span>
#include <vector>

// What a lens does to each pixel, worked out once.
namespace pb {

/// For each pixel, distance along the optical axis over distance along its ray, in 65536ths.
/// It is 0 where the lens model has no inverse.
std::vector<uint16_t> zOverRange(const Intrinsics& lens);

/// The same size, focal lengths and centre without distortion, which is OpenCV's choice too.
Intrinsics pinholeOf(const Intrinsics& lens);

/// Turns what a lens saw into what pinholeOf(lens) would have seen. It takes the nearest pixel, since a
/// blend would invent depth at edges.
class Undistortion {
public:
    explicit Undistortion(const Intrinsics& lens);

    /// Both pictures have the lens's size. What the lens did not see becomes 0.
    void apply(std::span<const uint16_t> seen, std::span<uint16_t> pinhole) const;

private:
    std::vector<uint32_t> sources_;
};

} // namespace pb
