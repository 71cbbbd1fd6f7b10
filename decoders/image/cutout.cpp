// Depth sorts the pixels into near and far, and HoleJudge those that have no reading. Within a few pixels of
// an edge depth is ragged and restless, so there the colour picture decides.

#include "decoders/image/cutout.hpp"

#include "decoders/image/bt601.hpp"

#include <algorithm>
#include <stdexcept>

namespace pb {
namespace {

/// A Kinect measures from about half a metre.
constexpr uint16_t kAlmostTooNearMm = 600;

/// Two steps of a Kinect's disparity, which grow with the square of the distance, and a little more.
uint16_t depthNoiseAt(uint16_t millimetres) {
    constexpr double kStepAtOneMetreMm = 2.9;
    const double metres = millimetres / 1000.0;
    return static_cast<uint16_t>(4 + 2 * kStepAtOneMetreMm * metres * metres);
}

} // namespace

Bytes Cutout::apply(Bytes yuyv, std::span<const uint16_t> millimetres, const Options& options) {
    const auto isAbsentOr = [](Bytes bytes, size_t size) { return bytes.empty() || bytes.size() == size; };
    if (yuyv.size() != kFormat.size() || millimetres.size() != cutout::kPixels ||
        !isAbsentOr(options.background, kFormat.size()) || !isAbsentOr(options.alwaysKept, cutout::kPixels))
        throw std::invalid_argument{"the cutout needs whole frames"};

    const bool sameDepth = std::exchange(lastDepthMm_, options.depthMm) == options.depthMm;
    const cutout::Limits limits{.depth = options.depthMm,
                                .hysteresis = sameDepth ? depthNoiseAt(options.depthMm) : uint16_t{0},
                                .close = kAlmostTooNearMm};
    cutout::readFrame(yuyv.data(), millimetres.data(), limits, planes_, cells_.data());
    const Bytes holeIsNear = holes_.judge(cells_);
    cutout::decidePixels(holeIsNear.data(), options.alwaysKept.empty() ? nullptr : options.alwaysKept.data(),
                         planes_);
    const Bytes background =
        options.background.empty() ? blur_.paint(cells_, holeIsNear) : options.background;
    cutout::compose(yuyv.data(), background.data(), planes_, picture_.data());
    return picture_;
}

void halveForCutout(Bytes yuyv, MutableBytes half) {
    constexpr size_t kRowBytes = Cutout::kFormat.stride();
    if (yuyv.size() != 4 * Cutout::kFormat.size() || half.size() != Cutout::kFormat.size())
        throw std::invalid_argument{"halving needs whole frames"};
    for (size_t y = 0; y < cutout::kHeight; ++y) {
        for (size_t x = 0; x < kRowBytes; x += 4) {
            const uint8_t* above = &yuyv[4 * y * kRowBytes + 2 * x];
            const uint8_t* below = above + 2 * kRowBytes;
            const auto mean = [&](size_t a, size_t b) {
                return static_cast<uint8_t>((above[a] + above[b] + below[a] + below[b] + 2) / 4);
            };
            std::ranges::copy(std::array{mean(0, 2), mean(1, 5), mean(4, 6), mean(3, 7)},
                              &half[y * kRowBytes + x]);
        }
    }
}

ByteVector greenScreen() {
    const auto ofGreen = [](bt601::Weights weights) {
        return static_cast<uint8_t>((weights.green * UINT8_MAX + weights.bias) / 256);
    };
    const std::array pair{ofGreen(bt601::kY), ofGreen(bt601::kU), ofGreen(bt601::kY), ofGreen(bt601::kV)};
    ByteVector picture(Cutout::kFormat.size());
    for (size_t index = 0; index < picture.size(); ++index)
        picture[index] = pair[index % pair.size()];
    return picture;
}

} // namespace pb
