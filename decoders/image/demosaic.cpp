#include "decoders/image/demosaic.hpp"

#include "decoders/image/bt601.hpp"
#include "decoders/vector_targets.hpp"

#include <algorithm>
#include <stdexcept>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/image/demosaic.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pb::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Each 16-bit lane works on one pair of pixels, which is what YUYV stores together. All lanes then see
// the same colour at the same place, and nothing moves between lanes until the store.

enum class RowKind { GreenRed, BlueGreen };

struct Rows {
    const uint8_t* above;
    const uint8_t* middle;
    const uint8_t* below;
};

template <typename Tag>
struct Rgb {
    hn::Vec<Tag> red, green, blue;
};

/// Where the pairs to convert begin, and their neighbours to the left and right, as byte offsets in a row.
struct Columns {
    size_t left, middle, right;
};

/// For each pair, the sample `kColumn` pixels to the right of its first one, from -1 to 2.
template <int kColumn, typename Tag>
HWY_INLINE hn::Vec<Tag> sample(Tag tag, const uint8_t* row, Columns at) {
    size_t offset = at.middle;
    if constexpr (kColumn < 0)
        offset = at.left;
    if constexpr (kColumn > 1)
        offset = at.right;
    const auto pairs = hn::LoadU(tag, reinterpret_cast<const uint16_t*>(row + offset));
    if constexpr (kColumn % 2 == 0)
        return hn::And(pairs, hn::Set(tag, 0x00ff));
    else
        return hn::ShiftRight<8>(pairs);
}

template <int kColumn, typename Tag>
HWY_INLINE hn::Vec<Tag> verticalMean(Tag tag, Rows rows, Columns at) {
    return hn::AverageRound(sample<kColumn>(tag, rows.above, at), sample<kColumn>(tag, rows.below, at));
}

/// The colour of each pair's first or second pixel.
template <RowKind kRow, int kColumn, typename Tag>
HWY_INLINE Rgb<Tag> interpolate(Tag tag, Rows rows, Columns at) {
    constexpr bool kRedRow = kRow == RowKind::GreenRed;
    const auto own = sample<kColumn>(tag, rows.middle, at);
    const auto vertical = verticalMean<kColumn>(tag, rows, at);
    const auto horizontal = hn::AverageRound(sample<kColumn - 1>(tag, rows.middle, at),
                                             sample<kColumn + 1>(tag, rows.middle, at));

    if constexpr (kColumn == (kRedRow ? 0 : 1)) {
        return kRedRow ? Rgb<Tag>{horizontal, own, vertical} : Rgb<Tag>{vertical, own, horizontal};
    } else {
        const auto green = hn::AverageRound(horizontal, vertical);
        const auto diagonal = hn::AverageRound(verticalMean<kColumn - 1>(tag, rows, at),
                                               verticalMean<kColumn + 1>(tag, rows, at));
        return kRedRow ? Rgb<Tag>{own, green, diagonal} : Rgb<Tag>{diagonal, green, own};
    }
}

/// A component times 256. Terms may wrap around, but their sum fits.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> weigh(Tag tag, const Rgb<Tag>& colour, bt601::Weights weights) {
    const auto red = hn::Mul(colour.red, hn::Set(tag, static_cast<uint16_t>(weights.red)));
    const auto green = hn::Mul(colour.green, hn::Set(tag, static_cast<uint16_t>(weights.green)));
    const auto blue = hn::Mul(colour.blue, hn::Set(tag, static_cast<uint16_t>(weights.blue)));
    return hn::Add(hn::Add(red, green), hn::Add(blue, hn::Set(tag, static_cast<uint16_t>(weights.bias))));
}

template <typename Tag>
HWY_INLINE hn::Vec<Tag> joinHighBytes(Tag tag, hn::Vec<Tag> luma, hn::Vec<Tag> chroma) {
    return hn::Or(hn::ShiftRight<8>(luma), hn::And(chroma, hn::Set(tag, 0xff00)));
}

template <RowKind kRow, typename Tag>
HWY_INLINE void convertPairs(Tag tag, Rows rows, Columns at, uint8_t* yuyvRow) {
    const Rgb<Tag> first = interpolate<kRow, 0>(tag, rows, at);
    const Rgb<Tag> second = interpolate<kRow, 1>(tag, rows, at);
    const Rgb<Tag> mean{hn::AverageRound(first.red, second.red), hn::AverageRound(first.green, second.green),
                        hn::AverageRound(first.blue, second.blue)};
    const auto yu = joinHighBytes(tag, weigh(tag, first, bt601::kY), weigh(tag, mean, bt601::kU));
    const auto yv = joinHighBytes(tag, weigh(tag, second, bt601::kY), weigh(tag, mean, bt601::kV));
    hn::StoreInterleaved2(yu, yv, tag, reinterpret_cast<uint16_t*>(yuyvRow) + at.middle);
}

template <RowKind kRow>
void convertRow(Rows rows, size_t width, uint8_t* yuyvRow) {
    const hn::ScalableTag<uint16_t> manyPairs;
    const hn::CappedTag<uint16_t, 1> onePair;
    const size_t step = 2 * hn::Lanes(manyPairs);
    const size_t lastPair = width - 2;

    // The first and last pair stand in for their missing neighbour, which mirrors the picture at its edge.
    convertPairs<kRow>(onePair, rows, {0, 0, std::min<size_t>(2, lastPair)}, yuyvRow);
    size_t column = 2;
    if (column + step <= lastPair) {
        for (; column < lastPair; column += step) {
            column = std::min(column, lastPair - step); // The last vector overlaps the one before.
            convertPairs<kRow>(manyPairs, rows, {column - 2, column, column + 2}, yuyvRow);
        }
    }
    for (; column <= lastPair; column += 2)
        convertPairs<kRow>(onePair, rows, {column - 2, column, std::min(column + 2, lastPair)}, yuyvRow);
}

void convertPicture(const uint8_t* bayer, size_t width, size_t height, uint8_t* yuyv) {
    for (size_t row = 0; row < height; row += 2) {
        const uint8_t* greenRed = bayer + row * width;
        const uint8_t* blueGreen = greenRed + width;
        const uint8_t* above = row > 0 ? greenRed - width : blueGreen;
        const uint8_t* below = row + 2 < height ? blueGreen + width : greenRed;
        uint8_t* out = yuyv + 2 * row * width;
        convertRow<RowKind::GreenRed>({above, greenRed, blueGreen}, width, out);
        convertRow<RowKind::BlueGreen>({greenRed, blueGreen, below}, width, out + 2 * width);
    }
}

} // namespace
} // namespace pb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pb {

HWY_EXPORT(convertPicture);

void demosaicGrbgToYuyv(Bytes bayer, int width, int height, MutableBytes yuyv) {
    if (width <= 0 || height <= 0 || width % 2 != 0 || height % 2 != 0)
        throw std::invalid_argument{"a Bayer picture needs an even width and height"};
    const auto columns = static_cast<size_t>(width);
    const auto rows = static_cast<size_t>(height);
    if (bayer.size() < columns * rows || yuyv.size() < 2 * columns * rows)
        throw std::invalid_argument{"a buffer is too small for the Bayer picture"};
    HWY_DYNAMIC_DISPATCH(convertPicture)(bayer.data(), columns, rows, yuyv.data());
}

} // namespace pb
#endif
