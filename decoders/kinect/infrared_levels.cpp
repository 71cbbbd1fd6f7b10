#include "decoders/kinect/infrared_levels.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace pb::kinect {

void InfraredToneMap::paint(std::span<const uint16_t> values, InfraredLevels levels, MutableBytes yuyv) {
    constexpr unsigned kBlack = 16;
    constexpr unsigned kLumaRange = 219;
    constexpr unsigned kNoColour = 128;

    const double white = follow(idealWhite(values));
    std::array<uint16_t, kValues> curve{};
    for (unsigned value = 0; value < kValues; ++value) {
        const auto stretched = std::lround(kLumaRange * std::sqrt(std::min(value / white, 1.0)));
        const size_t luma = levels == InfraredLevels::Auto ? static_cast<size_t>(stretched)
                                                           : size_t{value} * (kLumaRange + 1) / kValues;
        curve.at(value) = static_cast<uint16_t>(kNoColour << 8 | (kBlack + luma));
    }
    uint8_t* out = yuyv.data();
    for (const uint16_t value : values) {
        std::memcpy(out, &curve[value % kValues], sizeof(uint16_t));
        out += sizeof(uint16_t);
    }
}

double InfraredToneMap::idealWhite(std::span<const uint16_t> values) {
    constexpr size_t kSampleStride = 17; // It shares no factor with a row's length.
    constexpr double kHeadroom = 1.25;
    constexpr double kDarkestWhite = 64; // Or a covered lens would show its noise.

    std::array<unsigned, kValues> histogram{};
    for (size_t index = 0; index < values.size(); index += kSampleStride)
        ++histogram[values[index] % kValues];
    const size_t onePercent = values.size() / kSampleStride / 100;
    size_t percentile = kValues - 1;
    for (size_t brighter = 0; percentile > 0 && brighter + histogram[percentile] <= onePercent; --percentile)
        brighter += histogram[percentile];
    return std::clamp<double>(static_cast<double>(percentile) * kHeadroom, kDarkestWhite, kValues - 1);
}

double InfraredToneMap::follow(double ideal) {
    constexpr double kTolerance = 1.3;
    constexpr unsigned kPatienceFrames = 15;
    constexpr double kStep = 1.04; // For each frame: 2% of a pixel's brightness.

    const double white = white_.value_or(ideal);
    const double misfit = std::max(ideal / white, white / ideal);
    const bool gliding = framesAmiss_ > kPatienceFrames;
    framesAmiss_ = misfit > (gliding ? kStep : kTolerance) ? framesAmiss_ + 1 : 0;
    white_ = gliding ? std::clamp(ideal, white / kStep, white * kStep) : white;
    return *white_;
}

} // namespace pb::kinect
