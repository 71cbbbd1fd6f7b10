#include "decoders/image/cutout_passes.hpp"

#include "decoders/vector_targets.hpp"

#include <algorithm>
#include <array>
#include <cstring>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/image/cutout_passes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pb::cutout::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using ByteTag = hn::CappedTag<uint8_t, 32>;
using WordTag = hn::CappedTag<uint16_t, 16>;
using Octets = hn::Vec<ByteTag>;
using Words = hn::Vec<WordTag>;
constexpr ByteTag kBytes;
constexpr WordTag kWords;
constexpr hn::Rebind<uint8_t, WordTag> kNarrow;
constexpr ptrdiff_t kStride = Plane::kStride;

// The bits of Planes::readings. The first two are also those of `sides` and `around`.
constexpr uint8_t kNear = 1;
constexpr uint8_t kFar = 2;
constexpr uint8_t kClose = 4;
constexpr uint8_t kStill = 8;     ///< Its brightness is as in the last frame.
constexpr uint8_t kOneFrame = 16; ///< The top bits count the frames for which a reading may still stand in.
constexpr uint8_t kBothSides = kNear | kFar;

/// Readings come and go at edges and on dark cloth, and a lost packet takes whole rows.
constexpr uint8_t kFramesHeld = 6;
/// Levels of brightness. Above the noise of a dim room.
constexpr uint8_t kMotion = 20;
/// How many pixels a depth edge may lie from the true one.
constexpr int kDoubt = 4;
constexpr uint8_t kUndecided = 128;
/// The votes of the side that depth gives, which so settles what colour cannot.
constexpr uint8_t kHeadStart = 16;

HWY_INLINE Octets load(const uint8_t* from) {
    return hn::LoadU(kBytes, from);
}

HWY_INLINE Octets all(uint8_t value) {
    return hn::Set(kBytes, value);
}

HWY_INLINE Words words(uint16_t value) {
    return hn::Set(kWords, value);
}

HWY_INLINE Words loadWide(const uint8_t* from) {
    return hn::PromoteTo(kWords, hn::LoadU(kNarrow, from));
}

/// Each word is a pixel's luma, and above it the chroma that it carries.
HWY_INLINE Words loadYuyv(const uint8_t* from) {
    return hn::LoadU(kWords, reinterpret_cast<const uint16_t*>(from));
}

HWY_INLINE void storeNarrow(Words values, uint8_t* to) {
    hn::StoreU(hn::DemoteTo(kNarrow, hn::BitCast(hn::RebindToSigned<WordTag>{}, values)), kNarrow, to);
}

template <typename Vector>
HWY_INLINE Vector difference(Vector a, Vector b) {
    return hn::Or(hn::SaturatedSub(a, b), hn::SaturatedSub(b, a));
}

HWY_INLINE Octets weigh121(Octets before, Octets middle, Octets after) {
    return hn::AverageRound(hn::AverageRound(before, after), middle);
}

/// A 3x3 binomial blur.
HWY_INLINE Octets soften(const uint8_t* at) {
    const uint8_t* above = at - kStride;
    const uint8_t* below = at + kStride;
    return weigh121(weigh121(load(above - 1), load(above), load(above + 1)),
                    weigh121(load(at - 1), load(at), load(at + 1)),
                    weigh121(load(below - 1), load(below), load(below + 1)));
}

/// So that soften() does not fade the picture's border.
void repeatBorder(Plane& plane) {
    for (int y = 0; y < kHeight; ++y) {
        uint8_t* row = plane.row(y);
        row[-1] = row[0];
        row[kWidth] = row[kWidth - 1];
    }
    std::copy_n(plane.row(0) - 1, kWidth + 2, plane.row(-1) - 1);
    std::copy_n(plane.row(kHeight - 1) - 1, kWidth + 2, plane.row(kHeight) - 1);
}

HWY_INLINE void splitChroma(const uint8_t* yuyv, uint8_t* u, uint8_t* v) {
    for (size_t x = 0; x < kWidth; x += 2 * hn::Lanes(kBytes)) {
        Octets even;
        Octets blue;
        Octets odd;
        Octets red;
        hn::LoadInterleaved4(kBytes, yuyv + 2 * x, even, blue, odd, red);
        hn::StoreInterleaved2(blue, blue, kBytes, u + x);
        hn::StoreInterleaved2(red, red, kBytes, v + x);
    }
}

HWY_INLINE void readRow(const uint8_t* yuyv, const uint16_t* millimetres, Limits limits, uint8_t* lumas,
                        uint8_t* readings) {
    const Words slack = words(limits.hysteresis);
    for (size_t x = 0; x < kWidth; x += hn::Lanes(kWords)) {
        const Words luma = hn::And(loadYuyv(yuyv + 2 * x), words(UINT8_MAX));
        const auto still = hn::Lt(difference(luma, loadWide(lumas + x)), words(kMotion));
        const Words last = hn::AndNot(words(kStill), loadWide(readings + x));
        const Words depth = hn::LoadU(kWords, millimetres + x);

        Words limit = words(limits.depth);
        limit = hn::SaturatedAdd(limit, hn::IfThenElseZero(hn::TestBit(last, words(kNear)), slack));
        limit = hn::SaturatedSub(limit, hn::IfThenElseZero(hn::TestBit(last, words(kFar)), slack));
        const Words near =
            hn::IfThenElse(hn::Lt(depth, words(limits.close)), words(kNear | kClose), words(kNear));
        const Words side = hn::IfThenElse(hn::Lt(limit, depth), words(kFar), near);
        const Words fresh = hn::Or(side, words(kFramesHeld * kOneFrame));
        const Words held = hn::IfThenElseZero(still, hn::SaturatedSub(last, words(kOneFrame)));
        const Words reading = hn::IfThenElse(hn::Eq(depth, hn::Zero(kWords)), held, fresh);

        storeNarrow(hn::Or(reading, hn::IfThenElseZero(still, words(kStill))), readings + x);
        storeNarrow(luma, lumas + x);
    }
}

/// A value for each column of pixels in one row of cells.
using Columns = std::array<uint8_t, kWidth>;

HWY_INLINE unsigned sumOfCell(const Columns& columns, size_t cell) {
    constexpr uint64_t kEvenBytes = 0x00ff00ff00ff00ff;
    constexpr uint64_t kAddAllWords = 0x0001000100010001;
    uint64_t bytes = 0;
    std::memcpy(&bytes, &columns[cell * kCellSide], sizeof bytes);
    return static_cast<unsigned>(((bytes & kEvenBytes) + (bytes >> 8 & kEvenBytes)) * kAddAllWords >> 48);
}

/// Every other row is enough for a mean colour.
HWY_INLINE void averageColumns(const uint8_t* top, Columns& means) {
    for (size_t x = 0; x < kWidth; x += hn::Lanes(kBytes)) {
        const uint8_t* at = top + x;
        hn::StoreU(hn::AverageRound(hn::AverageRound(load(at), load(at + 2 * kStride)),
                                    hn::AverageRound(load(at + 5 * kStride), load(at + 7 * kStride))),
                   kBytes, &means[x]);
    }
}

/// Each column gets `bit` times the number of its pixels that have it.
HWY_INLINE void countColumns(const uint8_t* top, uint8_t bit, Columns& counts) {
    for (size_t x = 0; x < kWidth; x += hn::Lanes(kBytes)) {
        Octets count = hn::Zero(kBytes);
        for (ptrdiff_t y = 0; y < kCellSide; ++y)
            count = hn::Add(count, hn::And(load(top + y * kStride + x), all(bit)));
        hn::StoreU(count, kBytes, &counts[x]);
    }
}

HWY_INLINE void sumUpCells(Planes& planes, int top, Cell* cells) {
    Columns columns;
    for (const auto& [plane, part] : {std::pair{&planes.y, &Colour::y}, std::pair{&planes.u, &Colour::u},
                                      std::pair{&planes.v, &Colour::v}}) {
        averageColumns(plane->row(top), columns);
        for (size_t cell = 0; cell < kColumns; ++cell)
            cells[cell].colour.*part = static_cast<uint8_t>(sumOfCell(columns, cell) / kCellSide);
    }
    for (const auto& [bit, count] :
         {std::pair{kNear, &Cell::near}, std::pair{kFar, &Cell::far}, std::pair{kClose, &Cell::close}}) {
        countColumns(planes.readings.row(top), bit, columns);
        for (size_t cell = 0; cell < kColumns; ++cell)
            cells[cell].*count = static_cast<uint8_t>(sumOfCell(columns, cell) >> std::countr_zero(bit));
    }
}

void readAll(const uint8_t* yuyv, const uint16_t* millimetres, Limits limits, Planes& planes, Cell* cells) {
    for (int top = 0; top < kHeight; top += kCellSide, cells += kColumns) {
        for (int y = top; y < top + kCellSide; ++y) {
            const ptrdiff_t start = ptrdiff_t{y} * kWidth;
            splitChroma(yuyv + 2 * start, planes.u.row(y), planes.v.row(y));
            readRow(yuyv + 2 * start, millimetres + start, limits, planes.y.row(y), planes.readings.row(y));
        }
        sumUpCells(planes, top, cells);
    }
}

void fillHoles(const uint8_t* holeIsNear, Planes& planes) {
    Columns guesses;
    for (int y = 0; y < kHeight; ++y) {
        for (size_t cell = 0; y % kCellSide == 0 && cell < kColumns; ++cell)
            std::fill_n(&guesses[cell * kCellSide], kCellSide, *holeIsNear++ != 0 ? kNear : kFar);
        const uint8_t* readings = planes.readings.row(y);
        uint8_t* sides = planes.sides.row(y);
        for (size_t x = 0; x < kWidth; x += hn::Lanes(kBytes)) {
            const Octets side = hn::And(load(readings + x), all(kBothSides));
            hn::StoreU(hn::IfThenElse(hn::Eq(side, hn::Zero(kBytes)), load(&guesses[x]), side), kBytes,
                       sides + x);
        }
    }
}

HWY_INLINE void gatherRow(const uint8_t* from, ptrdiff_t step, uint8_t* to) {
    for (size_t x = 0; x < kWidth; x += hn::Lanes(kBytes)) {
        Octets sides = load(from + x);
#pragma GCC unroll 4
        for (ptrdiff_t away = 1; away <= kDoubt; ++away)
            sides = hn::Or(sides, hn::Or(load(from + x - away * step), load(from + x + away * step)));
        hn::StoreU(sides, kBytes, to + x);
    }
}

void findEdges(Planes& planes) {
    std::array<uint8_t, kStride> upright{};
    for (int y = 0; y < kHeight; ++y) {
        gatherRow(planes.sides.row(y), kStride, &upright[Plane::kMargin]);
        gatherRow(&upright[Plane::kMargin], 1, planes.around.row(y));
    }
}

/// Where a pixel looks for others of its colour: three rings of eight.
constexpr auto kSamples = [] {
    std::array<ptrdiff_t, 24> offsets{};
    size_t count = 0;
    for (const ptrdiff_t radius : {ptrdiff_t{kDoubt + 2}, ptrdiff_t{2 * kDoubt + 2}, Plane::kMargin}) {
        const ptrdiff_t slant = radius * 3 / 4;
        for (const ptrdiff_t offset :
             {radius, radius * kStride, slant * (kStride + 1), slant * (kStride - 1)}) {
            offsets[count++] = offset;
            offsets[count++] = -offset;
        }
    }
    return offsets;
}();

/// The same pixel in each plane that a vote reads.
struct Place {
    const uint8_t* y;
    const uint8_t* u;
    const uint8_t* v;
    const uint8_t* around;
    const uint8_t* sides;
};

/// The votes for a side, from how unlike the pixel it is and how unlike the other is.
HWY_INLINE Octets votesFor(Octets unlike, Octets otherUnlike) {
    constexpr uint8_t kColourNoise = 6;
    constexpr uint8_t kConvincing = 24;
    const Octets lead = hn::SaturatedSub(otherUnlike, hn::Add(unlike, all(kColourNoise)));
    return hn::ShiftLeft<2>(hn::Min(lead, all(kConvincing)));
}

/// A pixel at an edge goes to the side on which a pixel clear of the edge has the most similar colour.
HWY_INLINE Octets voteByColour(const Place& at) {
    // Differences of colour. A thing too thin to have pixels clear of its edges must still match itself.
    constexpr uint8_t kOwnSideAtWorst = 32;
    constexpr uint8_t kOtherSideAtWorst = 56;

    const Octets y = load(at.y);
    const Octets u = load(at.u);
    const Octets v = load(at.v);
    const auto isNear = hn::Eq(load(at.sides), all(kNear));
    Octets toNear = hn::IfThenElse(isNear, all(kOwnSideAtWorst), all(kOtherSideAtWorst));
    Octets toFar = hn::IfThenElse(isNear, all(kOtherSideAtWorst), all(kOwnSideAtWorst));
    for (const ptrdiff_t offset : kSamples) {
        const Octets hue =
            hn::SaturatedAdd(difference(u, load(at.u + offset)), difference(v, load(at.v + offset)));
        const Octets unlike = hn::SaturatedAdd(hue, difference(y, load(at.y + offset)));
        const Octets around = load(at.around + offset);
        toNear = hn::IfThenElse(hn::Eq(around, all(kNear)), hn::Min(toNear, unlike), toNear);
        toFar = hn::IfThenElse(hn::Eq(around, all(kFar)), hn::Min(toFar, unlike), toFar);
    }
    const Octets start = hn::IfThenElse(isNear, all(kUndecided + kHeadStart), all(kUndecided - kHeadStart));
    return hn::SaturatedSub(hn::SaturatedAdd(start, votesFor(toNear, toFar)), votesFor(toFar, toNear));
}

void vote(Planes& planes) {
    for (int y = 0; y < kHeight; ++y) {
        const Place row{planes.y.row(y), planes.u.row(y), planes.v.row(y), planes.around.row(y),
                        planes.sides.row(y)};
        uint8_t* votes = planes.votes.row(y);
        for (size_t x = 0; x < kWidth; x += hn::Lanes(kBytes)) {
            const Octets around = load(row.around + x);
            const auto atEdge = hn::Eq(around, all(kBothSides));
            Octets cast = hn::VecFromMask(kBytes, hn::Eq(around, all(kNear)));
            if (!hn::AllFalse(kBytes, atEdge)) {
                const Place at{row.y + x, row.u + x, row.v + x, row.around + x, row.sides + x};
                cast = hn::IfThenElse(atEdge, voteByColour(at), cast);
            }
            hn::StoreU(cast, kBytes, votes + x);
        }
    }
    repeatBorder(planes.votes);
}

/// An edge whose picture stands still changes slowly and reluctantly. Whatever moves is followed at once.
void settle(const uint8_t* alwaysKept, Planes& planes) {
    constexpr uint8_t kReluctance = kHeadStart + 8; // Restless depth alone does not move it.
    for (int y = 0; y < kHeight; ++y) {
        const uint8_t* votes = planes.votes.row(y);
        const uint8_t* around = planes.around.row(y);
        const uint8_t* readings = planes.readings.row(y);
        uint8_t* beliefs = planes.belief.row(y);
        uint8_t* kept = planes.kept.row(y);
        for (size_t x = 0; x < kWidth; x += hn::Lanes(kBytes)) {
            const auto steady = hn::And(hn::TestBit(load(readings + x), all(kStill)),
                                        hn::Eq(load(around + x), all(kBothSides)));
            const Octets now = soften(votes + x);
            const Octets last = load(beliefs + x);
            const Octets belief =
                hn::IfThenElse(steady, hn::AverageRound(last, hn::AverageRound(last, now)), now);
            const Octets reluctant =
                hn::IfThenElse(hn::Eq(load(kept + x), hn::Zero(kBytes)), all(kUndecided + kReluctance),
                               all(kUndecided - kReluctance));
            Octets keep =
                hn::VecFromMask(kBytes, hn::Lt(hn::IfThenElse(steady, reluctant, all(kUndecided)), belief));
            if (alwaysKept != nullptr)
                keep = hn::Or(keep, load(alwaysKept + ptrdiff_t{y} * kWidth + x));
            hn::StoreU(belief, kBytes, beliefs + x);
            hn::StoreU(keep, kBytes, kept + x);
        }
    }
    repeatBorder(planes.kept);
}

void decideAll(const uint8_t* holeIsNear, const uint8_t* alwaysKept, Planes& planes) {
    fillHoles(holeIsNear, planes);
    findEdges(planes);
    vote(planes);
    settle(alwaysKept, planes);
}

/// `share` of `front` in 256ths. The result is 256 times too large.
HWY_INLINE Words mix(Words front, Words back, Words share) {
    return hn::Add(hn::Mul(front, share), hn::Mul(back, hn::Sub(words(256), share)));
}

void composeAll(const uint8_t* yuyv, const uint8_t* background, Planes& planes, uint8_t* out) {
    const Words low = words(UINT8_MAX);
    Columns opacity;
    for (int y = 0; y < kHeight; ++y) {
        const uint8_t* kept = planes.kept.row(y);
        for (size_t x = 0; x < kWidth; x += hn::Lanes(kBytes))
            hn::StoreU(soften(kept + x), kBytes, &opacity[x]);
        for (size_t x = 0; x < kWidth; x += hn::Lanes(kWords)) {
            const size_t at = 2 * (static_cast<size_t>(y) * kWidth + x);
            const Words opaque = loadWide(&opacity[x]);
            const Words share = hn::Add(opaque, hn::ShiftRight<7>(opaque));
            const Words front = loadYuyv(yuyv + at);
            const Words back = loadYuyv(background + at);
            const Words luma = hn::ShiftRight<8>(mix(hn::And(front, low), hn::And(back, low), share));
            const Words chroma =
                hn::AndNot(low, mix(hn::ShiftRight<8>(front), hn::ShiftRight<8>(back), share));
            hn::StoreU(hn::Or(luma, chroma), kWords, reinterpret_cast<uint16_t*>(out + at));
        }
    }
}

} // namespace
} // namespace pb::cutout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pb::cutout {

HWY_EXPORT(readAll);
HWY_EXPORT(decideAll);
HWY_EXPORT(composeAll);

void readFrame(const uint8_t* yuyv, const uint16_t* millimetres, Limits limits, Planes& planes, Cell* cells) {
    HWY_DYNAMIC_DISPATCH(readAll)(yuyv, millimetres, limits, planes, cells);
}

void decidePixels(const uint8_t* holeIsNear, const uint8_t* alwaysKept, Planes& planes) {
    HWY_DYNAMIC_DISPATCH(decideAll)(holeIsNear, alwaysKept, planes);
}

void compose(const uint8_t* yuyv, const uint8_t* background, Planes& planes, uint8_t* out) {
    HWY_DYNAMIC_DISPATCH(composeAll)(yuyv, background, planes, out);
}

} // namespace pb::cutout
#endif
