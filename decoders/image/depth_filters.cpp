#include "decoders/image/depth_filters.hpp"

#include "decoders/image/depth_passes.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace pb {
namespace {

constexpr unsigned kHundred = 100;

uint16_t saturated(uint64_t value) {
    return static_cast<uint16_t>(std::min<uint64_t>(value, UINT16_MAX));
}

uint16_t amplitudeThreshold(const DepthFilterChoice& choice, std::span<const uint16_t> amplitude) {
    if (choice.scatteringPercent == 0)
        return choice.leastAmplitude;
    const uint64_t total = std::accumulate(amplitude.begin(), amplitude.end(), uint64_t{0});
    const uint16_t scattered = saturated(total * choice.scatteringPercent / kHundred / amplitude.size());
    return std::max(choice.leastAmplitude, scattered);
}

} // namespace

DepthFilters::DepthFilters(int width, int height)
    : width_{static_cast<size_t>(width)},
      height_{static_cast<size_t>(height)},
      stride_{width_ + kPassReach} {}

uint16_t* DepthFilters::firstPixel(Plane& plane) const {
    plane.resize((height_ + 2 * kPassReach) * stride_ + kPassOverrun);
    return plane.data() + kPassReach * stride_;
}

void DepthFilters::fill(Plane& plane, std::span<const uint16_t> picture) const {
    if (picture.size() != width_ * height_)
        throw std::invalid_argument{"a picture has another size than its depth filters"};
    uint16_t* first = firstPixel(plane);
    for (size_t y = 0; y < height_; ++y)
        std::copy_n(picture.data() + y * width_, width_, first + y * stride_);
}

std::span<const uint16_t> DepthFilters::apply(const DepthFilterChoice& choice,
                                              std::span<const uint16_t> millimetres,
                                              std::span<const uint16_t> amplitude) {
    if (!choice.temporal)
        forget();
    if (!choice.any())
        return millimetres;

    DepthSweep sweep{.count = height_ * stride_,
                     .stride = static_cast<ptrdiff_t>(stride_),
                     .edgeShare = saturated((uint64_t{choice.edgePercent} << 16) / kHundred),
                     .nearestMm = choice.nearestMm,
                     .farthestMm = choice.farthestMm};
    const auto run = [&](DepthPass pass) {
        sweep.in = firstPixel(current_);
        sweep.out = firstPixel(spare_);
        runDepthPass(pass, sweep);
        std::swap(current_, spare_);
    };

    fill(current_, millimetres);
    if (choice.limitsRange())
        run(DepthPass::Range);
    if (choice.needsAmplitude() && !amplitude.empty()) {
        fill(amplitude_, amplitude);
        sweep.companion = firstPixel(amplitude_);
        sweep.leastAmplitude = amplitudeThreshold(choice, amplitude);
        run(DepthPass::Amplitude);
    }
    if (choice.deadPixel)
        run(DepthPass::DeadPixel);
    if (choice.median)
        run(DepthPass::Median);
    if (choice.outlier)
        run(DepthPass::Outlier);
    if (choice.flyingPixel)
        run(DepthPass::FlyingPixel);
    if (choice.temporal) {
        sweep.companion = firstPixel(history_);
        run(DepthPass::Temporal);
        history_ = current_;
    }

    result_.resize(millimetres.size());
    const uint16_t* first = firstPixel(current_);
    for (size_t y = 0; y < height_; ++y)
        std::copy_n(first + y * stride_, width_, result_.data() + y * width_);
    return result_;
}

} // namespace pb
