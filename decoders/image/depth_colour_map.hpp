#pragma once

#include "base/bytes.hpp"

namespace pb {

/// Makes depth viewable: bright yellow when near, through orange and purple, to dark blue when far, and
/// black where there is no reading. Brightness falls steadily, so the order survives in grey. Equal
/// ratios of distance are equal steps of colour, which shows most detail where depth cameras have most.
class DepthColourMap {
public:
    /// Distances outside the range get the colour of its end. Throws unless `nearMm < farMm`.
    DepthColourMap(uint16_t nearMm, uint16_t farMm);

    /// Paints as many pairs of pixels as both spans hold. 0 mm is no reading.
    void paint(std::span<const uint16_t> millimetres, MutableBytes yuyv) const;

private:
    /// For each millimetre up to the far end: Y, U / 2, Y, V / 2. Adding two entries averages their chroma.
    std::vector<uint32_t> table_;
};

} // namespace pb
