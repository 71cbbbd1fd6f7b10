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
    const uint8_t* twoAbove;
    const uint8_t* above;
    const uint8_t* middle;
    const uint8_t* below;
    const uint8_t* twoBelow;
};

template <typename Tag>
struct Rgb {
    hn::Vec<Tag> red, green, blue;
};

/// Where the pairs to convert begin, and their neighbours to the left and right, as byte offsets in a row.
struct Columns {
    size_t left, middle, right;
};

/// The colours of each pair's two pixels.
template <typename Tag>
struct RgbPair {
    Rgb<Tag> first, second;
};

template <typename Tag>
HWY_INLINE hn::Vec<Tag> pairsAt(Tag tag, const uint8_t* row, size_t offset) {
    return hn::LoadU(tag, reinterpret_cast<const uint16_t*>(row + offset));
}

/// Each pair's first or second sample.
template <int kPixel, typename Tag>
HWY_INLINE hn::Vec<Tag> half(Tag tag, hn::Vec<Tag> pairs) {
    if constexpr (kPixel == 0)
        return hn::And(pairs, hn::Set(tag, 0x00ff));
    else
        return hn::ShiftRight<8>(pairs);
}

/// For each pair, the sample `kColumn` pixels to the right of its first one, from -2 to 3.
template <int kColumn, typename Tag>
HWY_INLINE hn::Vec<Tag> sample(Tag tag, const uint8_t* row, Columns at) {
    size_t offset = at.middle;
    if constexpr (kColumn < 0)
        offset = at.left;
    if constexpr (kColumn > 1)
        offset = at.right;
    return half < kColumn & 1 > (tag, pairsAt(tag, row, offset));
}

#if HWY_TARGET == HWY_SCALAR // It cannot take a lane for two bytes.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> meanOfPairs(Tag tag, hn::Vec<Tag> one, hn::Vec<Tag> other) {
    const auto differing = hn::And(hn::Xor(one, other), hn::Set(tag, 0xfefe));
    return hn::Sub(hn::Or(one, other), hn::ShiftRight<1>(differing));
}

template <typename Tag>
HWY_INLINE hn::Vec<Tag> joinHighBytes(Tag tag, hn::Vec<Tag> low, hn::Vec<Tag> high) {
    return hn::Or(hn::ShiftRight<8>(low), hn::And(high, hn::Set(tag, 0xff00)));
}
#else
template <typename Tag>
HWY_INLINE hn::Vec<Tag> meanOfPairs(Tag tag, hn::Vec<Tag> one, hn::Vec<Tag> other) {
    const hn::Repartition<uint8_t, Tag> bytes;
    return hn::BitCast(tag, hn::AverageRound(hn::BitCast(bytes, one), hn::BitCast(bytes, other)));
}

template <typename Tag>
HWY_INLINE hn::Vec<Tag> joinHighBytes(Tag tag, hn::Vec<Tag> low, hn::Vec<Tag> high) {
    const hn::Repartition<uint8_t, Tag> bytes;
    return hn::BitCast(tag,
                       hn::OddEven(hn::BitCast(bytes, high), hn::BitCast(bytes, hn::ShiftRight<8>(low))));
}
#endif

/// It averages whole pairs, and parts them as late as it can.
template <RowKind kRow, typename Tag>
HWY_INLINE RgbPair<Tag> bilinear(Tag tag, Rows rows, Columns at) {
    constexpr bool kRedRow = kRow == RowKind::GreenRed;
    constexpr int kGreen = kRedRow ? 0 : 1;
    constexpr int kOther = 1 - kGreen;
    const size_t besideGreen = kRedRow ? at.left : at.right;
    const size_t besideOther = kRedRow ? at.right : at.left;
    const auto verticalMean = [&](size_t offset) HWY_ATTR {
        return meanOfPairs(tag, pairsAt(tag, rows.above, offset), pairsAt(tag, rows.below, offset));
    };
    const auto own = pairsAt(tag, rows.middle, at.middle);
    const auto vertical = verticalMean(at.middle);

    const auto fromRow = half<kOther>(tag, meanOfPairs(tag, own, pairsAt(tag, rows.middle, besideGreen)));
    const auto fromColumn = half<kGreen>(tag, vertical);
    const auto greenOfRow = half<kGreen>(tag, meanOfPairs(tag, own, pairsAt(tag, rows.middle, besideOther)));
    const auto green = hn::AverageRound(greenOfRow, half<kOther>(tag, vertical));
    const auto diagonal = half<kGreen>(tag, meanOfPairs(tag, vertical, verticalMean(besideOther)));
    if constexpr (kRedRow)
        return {{fromRow, half<kGreen>(tag, own), fromColumn}, {half<kOther>(tag, own), green, diagonal}};
    else
        return {{diagonal, green, half<kOther>(tag, own)}, {fromColumn, half<kGreen>(tag, own), fromRow}};
}

/// Sums of the samples around a pixel.
template <typename Tag>
struct Surroundings {
    hn::Vec<Tag> own, horizontal, vertical, diagonal, farHorizontal, farVertical;
};

/// Their weights, in 32nds.
struct Kernel {
    int own, horizontal, vertical, diagonal, farHorizontal, farVertical;
};

// Bilinear, plus half of the gradient correction of Malvar, He and Cutler (2004): at full strength it adds
// more noise than detail to real Kinect frames. They are named for the samples of the missing colour that
// they use.
constexpr Kernel kOnAllSides{8, 8, 8, 0, -2, -2};
constexpr Kernel kLeftAndRight{10, 16, 0, -2, -2, 1};
constexpr Kernel kAboveAndBelow{10, 0, 16, -2, 1, -2};
constexpr Kernel kAtTheCorners{12, 0, 0, 8, -3, -3};
// For green along an edge, after Hamilton and Adams.
constexpr Kernel kAlongTheRow{8, 16, 0, 0, -4, 0};
constexpr Kernel kAlongTheColumn{8, 0, 16, 0, 0, -4};

template <int kColumn, typename Tag>
HWY_INLINE Surroundings<Tag> surroundings(Tag tag, Rows rows, Columns at) {
    const auto sidesAbove =
        hn::Add(sample<kColumn - 1>(tag, rows.above, at), sample<kColumn + 1>(tag, rows.above, at));
    const auto sidesBelow =
        hn::Add(sample<kColumn - 1>(tag, rows.below, at), sample<kColumn + 1>(tag, rows.below, at));
    return {
        .own = sample<kColumn>(tag, rows.middle, at),
        .horizontal =
            hn::Add(sample<kColumn - 1>(tag, rows.middle, at), sample<kColumn + 1>(tag, rows.middle, at)),
        .vertical = hn::Add(sample<kColumn>(tag, rows.above, at), sample<kColumn>(tag, rows.below, at)),
        .diagonal = hn::Add(sidesAbove, sidesBelow),
        .farHorizontal =
            hn::Add(sample<kColumn - 2>(tag, rows.middle, at), sample<kColumn + 2>(tag, rows.middle, at)),
        .farVertical =
            hn::Add(sample<kColumn>(tag, rows.twoAbove, at), sample<kColumn>(tag, rows.twoBelow, at)),
    };
}

template <typename Tag>
HWY_INLINE hn::Vec<Tag> times(Tag tag, hn::Vec<Tag> values, int weight) {
    return hn::Mul(values, hn::Set(tag, static_cast<uint16_t>(weight)));
}

template <typename Tag>
HWY_INLINE hn::Vec<Tag> filter(Tag tag, const Surroundings<Tag>& around, Kernel kernel) {
    constexpr int kFractionBits = 5;
    auto sum = hn::Add(times(tag, around.own, kernel.own), hn::Set(tag, 1 << (kFractionBits - 1)));
    sum = hn::Add(sum, times(tag, around.horizontal, kernel.horizontal));
    sum = hn::Add(sum, times(tag, around.vertical, kernel.vertical));
    sum = hn::Add(sum, times(tag, around.diagonal, kernel.diagonal));
    sum = hn::Add(sum, times(tag, around.farHorizontal, kernel.farHorizontal));
    sum = hn::Add(sum, times(tag, around.farVertical, kernel.farVertical));

    const hn::RebindToSigned<Tag> signedTag; // A sharp edge overshoots either way.
    const auto level = hn::ShiftRight<kFractionBits>(hn::BitCast(signedTag, sum));
    return hn::BitCast(tag, hn::Min(hn::Max(level, hn::Zero(signedTag)), hn::Set(signedTag, UINT8_MAX)));
}

template <typename Vector>
HWY_INLINE Vector distance(Vector one, Vector other) {
    return hn::Or(hn::SaturatedSub(one, other), hn::SaturatedSub(other, one));
}

/// Green at a red or blue pixel. Near an edge it comes from along the edge and not from across it.
template <int kColumn, typename Tag>
HWY_INLINE hn::Vec<Tag> greenAlongEdges(Tag tag, Rows rows, Columns at, const Surroundings<Tag>& around) {
    constexpr int kNoise = 16;
    const auto twiceOwn = hn::Add(around.own, around.own);
    const auto changeInRow = hn::Add(
        distance(sample<kColumn - 1>(tag, rows.middle, at), sample<kColumn + 1>(tag, rows.middle, at)),
        distance(twiceOwn, around.farHorizontal));
    const auto changeInColumn =
        hn::Add(distance(sample<kColumn>(tag, rows.above, at), sample<kColumn>(tag, rows.below, at)),
                distance(twiceOwn, around.farVertical));

    const auto noise = hn::Set(tag, kNoise);
    const auto rowIsSmoother = hn::Lt(hn::Add(changeInRow, noise), changeInColumn);
    const auto columnIsSmoother = hn::Lt(hn::Add(changeInColumn, noise), changeInRow);
    const auto green =
        hn::IfThenElse(rowIsSmoother, filter(tag, around, kAlongTheRow), filter(tag, around, kOnAllSides));
    return hn::IfThenElse(columnIsSmoother, filter(tag, around, kAlongTheColumn), green);
}

template <RowKind kRow, int kColumn, typename Tag>
HWY_INLINE Rgb<Tag> gradientCorrected(Tag tag, Rows rows, Columns at) {
    constexpr bool kRedRow = kRow == RowKind::GreenRed;
    const Surroundings<Tag> around = surroundings<kColumn>(tag, rows, at);
    if constexpr (kColumn == (kRedRow ? 0 : 1)) {
        const auto ofThisRow = filter(tag, around, kLeftAndRight);
        const auto ofOtherRows = filter(tag, around, kAboveAndBelow);
        return kRedRow ? Rgb<Tag>{ofThisRow, around.own, ofOtherRows}
                       : Rgb<Tag>{ofOtherRows, around.own, ofThisRow};
    } else {
        const auto green = greenAlongEdges<kColumn>(tag, rows, at, around);
        const auto opposite = filter(tag, around, kAtTheCorners);
        return kRedRow ? Rgb<Tag>{around.own, green, opposite} : Rgb<Tag>{opposite, green, around.own};
    }
}

template <Demosaic kMethod, RowKind kRow, typename Tag>
HWY_INLINE RgbPair<Tag> interpolate(Tag tag, Rows rows, Columns at) {
    if constexpr (kMethod == Demosaic::Fast)
        return bilinear<kRow>(tag, rows, at);
    else
        return {gradientCorrected<kRow, 0>(tag, rows, at), gradientCorrected<kRow, 1>(tag, rows, at)};
}

/// GCC would turn a product with a known weight into shifts and sums, which take longer.
HWY_INLINE int unknownToCompiler(int weight) {
    asm("" : "+r"(weight));
    return weight;
}

// These give a component times 256. Terms may wrap around, but their sum fits.

template <typename Tag>
HWY_INLINE hn::Vec<Tag> weighRedAndBlue(Tag tag, hn::Vec<Tag> red, hn::Vec<Tag> blue,
                                        bt601::Weights weights) {
    const auto bias = hn::Set(tag, static_cast<uint16_t>(weights.bias));
    return hn::Add(times(tag, red, unknownToCompiler(weights.red)),
                   hn::Add(times(tag, blue, unknownToCompiler(weights.blue)), bias));
}

template <typename Tag>
HWY_INLINE hn::Vec<Tag> luma(Tag tag, const Rgb<Tag>& colour) {
    return hn::Add(weighRedAndBlue(tag, colour.red, colour.blue, bt601::kY),
                   times(tag, colour.green, unknownToCompiler(bt601::kY.green)));
}

template <Demosaic kMethod, RowKind kRow, typename Tag>
HWY_INLINE void convertPairs(Tag tag, Rows rows, Columns at, uint8_t* yuyvRow) {
    const auto [first, second] = interpolate<kMethod, kRow>(tag, rows, at);
    // A chroma's weights add up to nothing, so taking green off all three saves a product.
    const auto green = hn::AverageRound(first.green, second.green);
    const auto red = hn::Sub(hn::AverageRound(first.red, second.red), green);
    const auto blue = hn::Sub(hn::AverageRound(first.blue, second.blue), green);
    const auto yu = joinHighBytes(tag, luma(tag, first), weighRedAndBlue(tag, red, blue, bt601::kU));
    const auto yv = joinHighBytes(tag, luma(tag, second), weighRedAndBlue(tag, red, blue, bt601::kV));
    hn::StoreInterleaved2(yu, yv, tag, reinterpret_cast<uint16_t*>(yuyvRow) + at.middle);
}

template <Demosaic kMethod, RowKind kRow>
void convertRow(Rows rows, size_t width, uint8_t* yuyvRow) {
    const hn::ScalableTag<uint16_t> manyPairs;
    const hn::CappedTag<uint16_t, 1> onePair;
    const size_t step = 2 * hn::Lanes(manyPairs);
    const size_t lastPair = width - 2;

    // The first and last pair stand in for their missing neighbour, which mirrors the picture at its edge.
    convertPairs<kMethod, kRow>(onePair, rows, {0, 0, std::min<size_t>(2, lastPair)}, yuyvRow);
    size_t column = 2;
    if (column + step <= lastPair) {
        for (; column < lastPair; column += step) {
            column = std::min(column, lastPair - step); // The last vector overlaps the one before.
            convertPairs<kMethod, kRow>(manyPairs, rows, {column - 2, column, column + 2}, yuyvRow);
        }
    }
    for (; column <= lastPair; column += 2)
        convertPairs<kMethod, kRow>(onePair, rows, {column - 2, column, std::min(column + 2, lastPair)},
                                    yuyvRow);
}

template <Demosaic kMethod>
void convertRows(const uint8_t* bayer, size_t width, size_t height, uint8_t* yuyv) {
    for (size_t row = 0; row < height; row += 2) {
        // As with columns, the first and last pair of rows stand in for their missing neighbours.
        const uint8_t* here = bayer + row * width;
        const uint8_t* before = row > 0 ? here - 2 * width : here;
        const uint8_t* after = row + 2 < height ? here + 2 * width : here;
        uint8_t* out = yuyv + 2 * row * width;
        convertRow<kMethod, RowKind::GreenRed>({before, before + width, here, here + width, after}, width,
                                               out);
        convertRow<kMethod, RowKind::BlueGreen>({before + width, here, here + width, after, after + width},
                                                width, out + 2 * width);
    }
}

void convertPicture(const uint8_t* bayer, size_t width, size_t height, uint8_t* yuyv, Demosaic method) {
    if (method == Demosaic::Fast)
        convertRows<Demosaic::Fast>(bayer, width, height, yuyv);
    else
        convertRows<Demosaic::Fine>(bayer, width, height, yuyv);
}

} // namespace
} // namespace pb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pb {

HWY_EXPORT(convertPicture);

void demosaicGrbgToYuyv(Bytes bayer, int width, int height, MutableBytes yuyv, Demosaic method) {
    if (width <= 0 || height <= 0 || width % 2 != 0 || height % 2 != 0)
        throw std::invalid_argument{"a Bayer picture needs an even width and height"};
    const auto columns = static_cast<size_t>(width);
    const auto rows = static_cast<size_t>(height);
    if (bayer.size() < columns * rows || yuyv.size() < 2 * columns * rows)
        throw std::invalid_argument{"a buffer is too small for the Bayer picture"};
    HWY_DYNAMIC_DISPATCH(convertPicture)(bayer.data(), columns, rows, yuyv.data(), method);
}

} // namespace pb
#endif
