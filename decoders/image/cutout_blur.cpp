#include "decoders/image/cutout_blur.hpp"

#include <libyuv/planar_functions.h>

#include <algorithm>
#include <cstring>

namespace pb::cutout {
namespace {

using Sum = std::array<uint32_t, 4>;

constexpr int kRowBytes = 2 * kWidth;

/// Weights of 2, 3, 4, 3, 2 along each of `lines` rows. The result is transposed, so twice does both ways.
void blurAndTranspose(const std::vector<Sum>& from, int length, int lines, std::vector<Sum>& to) {
    for (int line = 0; line < lines; ++line) {
        const auto at = [&](int place) { return from[line * length + std::clamp(place, 0, length - 1)]; };
        for (int place = 0; place < length; ++place) {
            const std::array taps{at(place - 2), at(place - 1), at(place), at(place + 1), at(place + 2)};
            Sum sum{};
            for (size_t part = 0; part < sum.size(); ++part)
                sum[part] = 2 * (taps[0][part] + taps[4][part]) + 3 * (taps[1][part] + taps[3][part]) +
                            4 * taps[2][part];
            to[place * lines + line] = sum;
        }
    }
}

/// A cell's colour as a YUYV pair, with each byte in 16 bits so that one product scales them all.
uint64_t spreadPair(const Sum& sum) {
    const float scale = 1 / static_cast<float>(sum[3]);
    const auto half = sum[3] / 2; // For rounding.
    const auto mean = [&](size_t part) {
        return uint64_t{static_cast<uint8_t>(static_cast<float>(sum[part] + half) * scale)};
    };
    return mean(0) | mean(0) << 16 | mean(1) << 32 | mean(2) << 48;
}

} // namespace

Bytes BackgroundBlur::paint(std::span<const Cell> cells, Bytes holeIsNear) {
    constexpr uint32_t kCellPixels = kCellSide * kCellSide;
    for (size_t index = 0; index < cells.size(); ++index) {
        const Cell& cell = cells[index];
        const uint32_t far = holeIsNear[index] != 0 ? cell.far : kCellPixels - cell.near;
        const uint32_t weight = 1 + far * far / 4; // Never 0, so that every cell has a colour.
        sums_[index] = {cell.colour.y * weight, cell.colour.u * weight, cell.colour.v * weight, weight};
    }
    blurAndTranspose(sums_, kColumns, kRows, spare_);
    blurAndTranspose(spare_, kRows, kColumns, sums_);
    for (int row = 0; row < kRows; ++row)
        widenRow(row);

    for (int y = 0; y < kHeight; ++y) {
        const int place = std::clamp(y - kCellSide / 2, 0, kHeight - kCellSide);
        const ptrdiff_t above = place / kCellSide;
        const ptrdiff_t below = std::min<ptrdiff_t>(above + 1, kRows - 1);
        libyuv::InterpolatePlane(&rows_[above * kRowBytes], kRowBytes, &rows_[below * kRowBytes], kRowBytes,
                                 &picture_[ptrdiff_t{y} * kRowBytes], kRowBytes, kRowBytes, 1,
                                 place % kCellSide * 256 / kCellSide);
    }
    return picture_;
}

void BackgroundBlur::widenRow(int row) {
    constexpr int kPairsPerCell = kCellSide / 2;
    constexpr uint64_t kLowBytes = 0x00ff00ff00ff00ff;
    std::array<uint64_t, kColumns + 2> colours{};
    for (int column = 0; column < kColumns; ++column)
        colours[column + 1] = spreadPair(sums_[row * kColumns + column]);
    colours.front() = colours[1];
    colours.back() = colours[kColumns];

    uint8_t* out = &rows_[ptrdiff_t{row} * kRowBytes];
    for (size_t pair = kPairsPerCell / 2; pair < kWidth / 2 + kPairsPerCell / 2; ++pair) {
        const size_t left = pair / kPairsPerCell;
        const size_t share = pair % kPairsPerCell;
        const uint64_t mixed =
            (colours[left] * (kPairsPerCell - share) + colours[left + 1] * share) / kPairsPerCell & kLowBytes;
        const auto yuyv = static_cast<uint32_t>(mixed | mixed >> 24);
        std::memcpy(out, &yuyv, sizeof yuyv);
        out += sizeof yuyv;
    }
}

} // namespace pb::cutout
