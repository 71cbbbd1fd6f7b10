#include "decoders/kinect/registration.hpp"

#include "decoders/vector_targets.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <optional>
#include <stdexcept>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/kinect/registration.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pb::kinect::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Pixels are dropped on a canvas with margins, which catch those that leave the picture. It holds "nearness",
// the negated distance as an unsigned number: nearer is larger, and no reading is 0. So one maximum settles
// every case.
constexpr int kLargestParallax = 64; // At the nearest distance that a real unit measures it is 32.
constexpr int kBlock = 16;           // Pixels that are dropped at once, at most.
constexpr int kMargin = kLargestParallax + kBlock;
constexpr int kCanvasWidth = kDepthWidth + 2 * kMargin;
constexpr int kRowsAhead = 6; // Of the canvas, that are fetched into the cache before they are needed.
constexpr int kFractionBits = 8;
constexpr int kOnePixel = 1 << kFractionBits;
/// The shift of a pixel that has no reading, or no place in the colour picture.
constexpr int16_t kNowhere = INT16_MIN;

/// One row of depth on its way. Each array ends in a block of zeros, which loads may reach into.
struct RowInFlight {
    /// From a pixel's own column in the row's anchor to its target.
    HWY_ALIGN std::array<int16_t, kDepthWidth + kBlock> shifts{};
    HWY_ALIGN std::array<uint16_t, kDepthWidth + kBlock> nearness{};
};

void findPlaces(const Calibration& calibration, std::vector<int32_t>& places, std::vector<int32_t>& anchors) {
    // What 16 bits of shift can reach. Real lenses bend a row by a few.
    constexpr int kMostRowsApart = 32;
    for (int y = 0; y < kDepthHeight; ++y) {
        std::optional<int> anchorRow;
        int x = 0;
        for (const Point2 place : colourPlacesOfRow(calibration, y)) {
            int32_t found = 2 * kNowhere * kOnePixel;
            if (place.x >= 0 && place.x < kDepthWidth && place.y >= 0 && place.y < kDepthHeight) {
                anchorRow = anchorRow.value_or(static_cast<int>(place.y));
                if (const int down = static_cast<int>(place.y) - *anchorRow; std::abs(down) <= kMostRowsApart)
                    found = (down * kCanvasWidth - x) * kOnePixel + static_cast<int>(place.x * kOnePixel);
            }
            places.push_back(found);
            ++x;
        }
        anchors.push_back(anchorRow.value_or(0) * kCanvasWidth + kMargin);
    }
}

HWY_INLINE void aimRow(const uint16_t* millimetres, const int32_t* places, Parallax parallax,
                       RowInFlight& row) {
    const hn::CappedTag<int32_t, kBlock> whole;
    const hn::Rebind<float, decltype(whole)> floats;
    const hn::Rebind<uint16_t, decltype(whole)> narrow;
    const hn::Rebind<int16_t, decltype(whole)> shifts;
    const auto far =
        hn::Set(floats, static_cast<float>(std::min<double>(parallax.far, kLargestParallax) * kOnePixel));
    const auto scale = hn::Set(floats, static_cast<float>(parallax.scale * kOnePixel));
    const auto leftmost = hn::Set(floats, -kLargestParallax * kOnePixel);

    for (size_t x = 0; x < kDepthWidth; x += hn::Lanes(whole)) {
        const auto distance = hn::ConvertTo(floats, hn::PromoteTo(whole, hn::LoadU(narrow, millimetres + x)));
        // No reading divides by zero, and is put aside below.
        const auto shift = hn::Max(hn::Sub(far, hn::Div(scale, distance)), leftmost);
        const auto place = hn::Add(hn::LoadU(whole, places + x), hn::ConvertTo(whole, shift));
        hn::StoreU(hn::DemoteTo(shifts, hn::ShiftRight<kFractionBits>(place)), shifts, &row.shifts[x]);
    }

    const hn::CappedTag<int16_t, kBlock> words;
    const hn::RebindToUnsigned<decltype(words)> pixels;
    for (size_t x = 0; x < kDepthWidth; x += hn::Lanes(words)) {
        const auto distance = hn::LoadU(pixels, millimetres + x);
        const auto empty = hn::RebindMask(words, hn::Eq(distance, hn::Zero(pixels)));
        hn::StoreU(hn::IfThenElse(empty, hn::Set(words, kNowhere), hn::LoadU(words, &row.shifts[x])), words,
                   &row.shifts[x]);
        hn::StoreU(hn::Sub(hn::Zero(pixels), distance), pixels, &row.nearness[x]);
    }
}

/// Lines up those pixels of a block that lie on one surface, as they will land from `shift` on. The colour
/// camera sees a wider angle, so along a surface the shift falls by one about every twelfth pixel. Returns a
/// bit for each pixel that is left.
HWY_INLINE unsigned lineUpBlock(const RowInFlight& row, size_t x, uint16_t* linedUp, int16_t& shift) {
    constexpr int16_t kMostFall = 2;
    const hn::CappedTag<int16_t, kBlock> words;
    const hn::RebindToUnsigned<decltype(words)> pixels;
    const auto shifts = hn::LoadU(words, &row.shifts[x]);
    const auto largest = hn::MaxOfLanes(words, shifts);
    const auto somewhere = hn::Gt(largest, hn::Set(words, kNowhere));
    const auto chosen = hn::IfThenElseZero(somewhere, largest);
    shift = hn::GetLane(chosen);

    const auto landing = [&](int16_t fall) HWY_ATTR {
        const auto fits =
            hn::Eq(hn::LoadU(words, &row.shifts[x + fall]), hn::Sub(chosen, hn::Set(words, fall)));
        return hn::IfThenElseZero(hn::RebindMask(pixels, fits), hn::LoadU(pixels, &row.nearness[x + fall]));
    };
    hn::StoreU(hn::Max(hn::Max(landing(0), landing(1)), landing(kMostFall)), pixels, linedUp);

    const auto least = hn::Sub(chosen, hn::Min(hn::Iota(words, 0), hn::Set(words, kMostFall)));
    const auto left = hn::And(hn::Lt(shifts, least), hn::Gt(shifts, hn::Set(words, kNowhere)));
    std::array<uint8_t, 8> bits{};
    hn::StoreMaskBits(words, left, bits.data());
    return bits[0] | bits[1] << 8;
}

HWY_INLINE void dropRow(const RowInFlight& row, uint16_t* anchor) {
    struct Leftover {
        uint16_t start;
        uint16_t bits;
    };
    const hn::CappedTag<uint16_t, kBlock> pixels;
    constexpr size_t kLanes = hn::MaxLanes(pixels);
    constexpr size_t kBlocks = kDepthWidth / kLanes;
    HWY_ALIGN std::array<uint16_t, kDepthWidth> linedUp;
    std::array<int16_t, kBlocks> shifts;
    std::array<Leftover, kBlocks> leftovers;
    size_t count = 0;
    for (size_t block = 0; block < kBlocks; ++block) {
        const size_t x = block * kLanes;
        const unsigned bits = lineUpBlock(row, x, &linedUp[x], shifts[block]);
        leftovers[count] = {static_cast<uint16_t>(x), static_cast<uint16_t>(bits)};
        count += bits != 0 ? 1 : 0;
        hwy::Prefetch(anchor + kRowsAhead * kCanvasWidth + x);
    }
    // Neighbouring blocks overlap on the canvas, and a processor would wait for its own last write.
    for (const size_t first : {0, 1}) {
        for (size_t block = first; block < kBlocks; block += 2) {
            uint16_t* const target = anchor + block * kLanes + shifts[block];
            hn::StoreU(hn::Max(hn::LoadU(pixels, target), hn::LoadU(pixels, &linedUp[block * kLanes])),
                       pixels, target);
        }
    }
    for (const Leftover& block : std::span{leftovers}.first(count)) {
        for (unsigned bits = block.bits; bits != 0; bits &= bits - 1) {
            const int x = block.start + std::countr_zero(bits);
            uint16_t& target = anchor[x + row.shifts[x]];
            target = std::max(target, row.nearness[x]);
        }
    }
}

void registerFrame(uint16_t* millimetres, const int32_t* places, const int32_t* anchors, Parallax parallax,
                   uint16_t* canvas) {
    RowInFlight row;
    for (size_t y = 0; y < kDepthHeight; ++y) {
        aimRow(millimetres + y * kDepthWidth, places + y * kDepthWidth, parallax, row);
        dropRow(row, canvas + anchors[y]);
    }
    const hn::CappedTag<uint16_t, 32> pixels;
    for (size_t y = 0; y < kDepthHeight; ++y) {
        uint16_t* const from = canvas + y * kCanvasWidth + kMargin;
        uint16_t* const to = millimetres + y * kDepthWidth;
        for (size_t x = 0; x < kDepthWidth; x += hn::Lanes(pixels)) {
            hn::StoreU(hn::Sub(hn::Zero(pixels), hn::LoadU(pixels, from + x)), pixels, to + x);
            hn::StoreU(hn::Zero(pixels), pixels, from + x);
        }
    }
}

} // namespace
} // namespace pb::kinect::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pb::kinect {

HWY_EXPORT(findPlaces);
HWY_EXPORT(registerFrame);

Registration::Registration(const Calibration& calibration)
    : parallax_{parallaxOf(calibration)},
      canvas_(size_t{HWY_NAMESPACE::kCanvasWidth} * (kDepthHeight + HWY_NAMESPACE::kRowsAhead)) {
    places_.reserve(kDepthPixels);
    HWY_DYNAMIC_DISPATCH(findPlaces)(calibration, places_, anchors_);
}

void Registration::apply(std::span<uint16_t> millimetres) {
    if (millimetres.size() != kDepthPixels)
        throw std::invalid_argument{"registration needs one whole depth frame"};
    HWY_DYNAMIC_DISPATCH(registerFrame)(millimetres.data(), places_.data(), anchors_.data(), parallax_,
                                        canvas_.data());
}

} // namespace pb::kinect
#endif
