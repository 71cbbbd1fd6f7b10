#pragma once

#include "base/bytes.hpp"

namespace pb {

/// Bilinear demosaic of an 8-bit Bayer picture, whose first rows are G R and B G, to limited-range
/// BT.601 YUYV. Both spans start at even addresses. Throws std::invalid_argument unless the width and
/// height are even and positive and the spans hold such a picture.
void demosaicGrbgToYuyv(Bytes bayer, int width, int height, MutableBytes yuyv);

} // namespace pb
