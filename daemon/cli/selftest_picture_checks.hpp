#pragma once

#include "daemon/cli/selftest_probe.hpp"

namespace pb::cli {

/// Of a YUYV picture's luma, or of a Y16 picture's readings that are not 0.
struct Levels {
    double coverage = 0;  ///< The share of pixels that count.
    unsigned darkest = 0; ///< The first percentile.
    unsigned median = 0;
    unsigned brightest = 0; ///< The 99th.
};

Levels levelsOf(const Image& picture);
/// Notes a picture's levels, and judges one that is flat. `cure` is for that.
Levels checkPicture(Probe& probe, const Image& picture, std::string_view cure);
/// Notes the distances in a picture of millimetres, and judges one that has hardly any.
Levels checkDepth(Probe& probe, const Image& millimetres);
/// How alike two YUYV pictures of one size look, from -1 to 1, whatever their exposure.
double resemblance(const Image& one, const Image& other);

} // namespace pb::cli
