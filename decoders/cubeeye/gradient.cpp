#include "decoders/cubeeye/gradient.hpp"

#include <algorithm>

namespace pb::cubeeye {
namespace {

/// Metres to add, as a polynomial in metres. The highest power comes first.
constexpr std::array kCorrection{-9.46306765e-8, 5.40828695e-6, -1.33821166e-4, 1.89463573e-3, -0.0170465988,
                                 0.102187397,    -0.415584587,  1.14433615,     -2.09044109,   2.42940077,
                                 -1.66835357,    0.587854516,   -0.076622637,   3.44344841e-4};
constexpr double kMmPerMetre = 1000;

GradientTable makeTable() {
    GradientTable table{};
    for (int measured = 0; measured <= kFarthestMm; ++measured) {
        double correction = 0;
        for (const double coefficient : kCorrection)
            correction = correction * (measured / kMmPerMetre) + coefficient;
        const double corrected = measured + kMmPerMetre * correction;
        table.at(measured) = static_cast<uint16_t>(std::clamp<double>(corrected, 0, kFarthestMm));
    }
    return table;
}

} // namespace

const GradientTable& gradientTable() {
    static const GradientTable table = makeTable();
    return table;
}

} // namespace pb::cubeeye
