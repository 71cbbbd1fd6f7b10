#pragma once

#include "base/bytes.hpp"

namespace pb {

enum class Demosaic {
    Fast, ///< Bilinear.
    Fine, ///< Follows edges, and the gradient of the pixel's own colour: sharper, with fainter fringes.
};

/// Converts an 8-bit Bayer picture, whose first rows are G R and B G, to limited-range
/// BT.601 YUYV. Both spans start at even addresses. Throws std::invalid_argument unless the width and
/// height are even and positive and the spans hold such a picture.
void demosaicGrbgToYuyv(Bytes bayer, int width, int height, MutableBytes yuyv,
                        Demosaic method = Demosaic::Fast);

} // namespace pb
