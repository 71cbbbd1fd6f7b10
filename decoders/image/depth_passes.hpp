#pragma once

#include <cstddef>
#include <cstdint>

// The vector code behind DepthFilters, whose header says what each pass does.
namespace pb {

enum class DepthPass { Range, Amplitude, DeadPixel, Median, Outlier, FlyingPixel, Temporal };

/// A picture needs this many rows and columns of zeros around it. Passes keep them zero.
constexpr size_t kPassReach = 2;
/// And this many more zeros after them.
constexpr size_t kPassOverrun = 32;

/// The pointers are to the first pixel of pictures that are laid out alike.
struct DepthSweep {
    const uint16_t* in = nullptr;
    uint16_t* out = nullptr;
    const uint16_t* companion = nullptr; ///< Amplitude, or the temporal pass's last result.
    size_t count = 0;                    ///< Of pixels and the zeros between their rows.
    ptrdiff_t stride = 0;

    uint16_t edgeShare = 0; ///< In 65536ths.
    uint16_t nearestMm = 0;
    uint16_t farthestMm = 0;
    uint16_t leastAmplitude = 0;
};

void runDepthPass(DepthPass pass, const DepthSweep& sweep);

} // namespace pb
