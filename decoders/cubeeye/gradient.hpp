#pragma once

#include <array>
#include <cstdint>

namespace pb::cubeeye {

constexpr uint16_t kFarthestMm = 7500;

/// Corrected range by the camera's own, both in millimetres. The last entry stands for all that is too far,
/// and is 0.
using GradientTable = std::array<uint16_t, kFarthestMm + 2>;

/// The same for every unit.
const GradientTable& gradientTable();

} // namespace pb::cubeeye
