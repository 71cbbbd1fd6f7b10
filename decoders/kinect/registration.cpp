#include "decoders/kinect/registration.hpp"

#include "decoders/vector_targets.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/kinect/registration.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pb::kinect::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Pixels are dropped on a canvas with margins and a spare row, which catch those that leave the picture.
// It holds "nearness", the negated distance as an unsigned number: nearer is larger, and no reading is 0.
// So one maximum settles every case, without a branch.
constexpr int kMargin = 64; // Parallax at the nearest distance that a real unit measures is 32.
constexpr int kCanvasWidth = kDepthWidth + 2 * kMargin;
constexpr int kCanvasHeight = kDepthHeight + 1;
constexpr int kFractionBits = 8;
constexpr int kOnePixel = 1 << kFractionBits;

using RowOfTargets = std::array<uint32_t, kDepthWidth>;
using RowOfNearness = std::array<uint16_t, kDepthWidth>;

std::vector<int32_t> placesOf(const Calibration& calibration) {
    std::vector<int32_t> places;
    places.reserve(kDepthPixels);
    for (int y = 0; y < kDepthHeight; ++y) {
        int x = 0;
        for (Point2 place : colourPlacesOfRow(calibration, y)) {
            if (place.x < 0 || place.x >= kDepthWidth || place.y < 0 || place.y >= kDepthHeight)
                place = {static_cast<double>(x), kDepthHeight};
            const int rowStart = static_cast<int>(place.y) * kCanvasWidth + kMargin;
            places.push_back(rowStart * kOnePixel + static_cast<int>(place.x * kOnePixel));
            ++x;
        }
    }
    return places;
}

HWY_INLINE void aimRow(const uint16_t* millimetres, const int32_t* places, Parallax parallax,
                       RowOfTargets& targets) {
    const hn::CappedTag<int32_t, 16> whole;
    const hn::Rebind<float, decltype(whole)> floats;
    const hn::Rebind<uint16_t, decltype(whole)> narrow;
    const hn::RebindToUnsigned<decltype(whole)> indexes;
    const auto far = hn::Set(floats, static_cast<float>(std::min<double>(parallax.far, kMargin) * kOnePixel));
    const auto scale = hn::Set(floats, static_cast<float>(parallax.scale * kOnePixel));
    const auto leftmost = hn::Set(floats, -kMargin * kOnePixel);

    for (size_t x = 0; x < kDepthWidth; x += hn::Lanes(whole)) {
        const auto distance = hn::ConvertTo(floats, hn::PromoteTo(whole, hn::LoadU(narrow, millimetres + x)));
        // No reading divides by zero and ends up leftmost, where its nearness changes nothing.
        const auto shift = hn::Max(hn::Sub(far, hn::Div(scale, distance)), leftmost);
        const auto place = hn::Add(hn::LoadU(whole, places + x), hn::ConvertTo(whole, shift));
        hn::StoreU(hn::BitCast(indexes, hn::ShiftRight<kFractionBits>(place)), indexes, &targets[x]);
    }
}

/// Turns distance into nearness, or back.
HWY_INLINE void negateRow(const uint16_t* from, uint16_t* to) {
    const hn::CappedTag<uint16_t, 32> pixels;
    for (size_t x = 0; x < kDepthWidth; x += hn::Lanes(pixels))
        hn::StoreU(hn::Sub(hn::Zero(pixels), hn::LoadU(pixels, from + x)), pixels, to + x);
}

/// Neighbours often share a target, and a processor must then wait for its own last write. Taking turns
/// between distant parts of the row gives it other work meanwhile.
HWY_INLINE void dropRow(const RowOfTargets& targets, const RowOfNearness& nearness, uint16_t* canvas) {
    constexpr size_t kParts = 16;
    constexpr size_t kPartWidth = kDepthWidth / kParts;
    for (size_t x = 0; x < kPartWidth; ++x) {
#pragma GCC unroll 16
        for (size_t part = 0; part < kParts; ++part) {
            const size_t pixel = part * kPartWidth + x;
            uint16_t& target = canvas[targets[pixel]];
            target = std::max(target, nearness[pixel]);
        }
    }
}

void registerFrame(uint16_t* millimetres, const int32_t* places, Parallax parallax, uint16_t* canvas) {
    HWY_ALIGN RowOfTargets targets;
    HWY_ALIGN RowOfNearness nearness;
    for (size_t start = 0; start < kDepthPixels; start += kDepthWidth) {
        aimRow(millimetres + start, places + start, parallax, targets);
        negateRow(millimetres + start, nearness.data());
        dropRow(targets, nearness, canvas);
    }
    for (size_t y = 0; y < kDepthHeight; ++y) {
        uint16_t* row = canvas + y * kCanvasWidth + kMargin;
        negateRow(row, millimetres + y * kDepthWidth);
        std::fill_n(row, kDepthWidth, 0);
    }
}

} // namespace
} // namespace pb::kinect::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pb::kinect {

HWY_EXPORT(placesOf);
HWY_EXPORT(registerFrame);

Registration::Registration(const Calibration& calibration)
    : parallax_{parallaxOf(calibration)},
      places_{HWY_DYNAMIC_DISPATCH(placesOf)(calibration)},
      canvas_(size_t{HWY_NAMESPACE::kCanvasWidth} * HWY_NAMESPACE::kCanvasHeight) {}

void Registration::apply(std::span<uint16_t> millimetres) {
    if (millimetres.size() != kDepthPixels)
        throw std::invalid_argument{"registration needs one whole depth frame"};
    HWY_DYNAMIC_DISPATCH(registerFrame)(millimetres.data(), places_.data(), parallax_, canvas_.data());
}

} // namespace pb::kinect
#endif
