#pragma once

#include "base/display.hpp"
#include "base/image.hpp"

// Loops over pixels, which unlike the tests are compiled with optimisation.
namespace pb::test {

/// Fills a rectangle with a gradient. Different seeds differ clearly in brightness or colour.
void paintGradient(const Canvas& canvas, const Rect& rect, unsigned seed);
Image toRgb(const Canvas& canvas);

struct Likeness {
    double decibels = 0;       ///< PSNR. Infinite for equal pictures, and zero for different sizes.
    int worstBrightness = 255; ///< The largest error of one pixel's luma, which gives a stale one away.
};

Likeness compare(const Image& first, const Image& second);

} // namespace pb::test
