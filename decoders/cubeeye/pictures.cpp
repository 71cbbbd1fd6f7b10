#include "decoders/cubeeye/pictures.hpp"

#include "decoders/cubeeye/gradient.hpp"
#include "decoders/vector_targets.hpp"

#include <algorithm>
#include <stdexcept>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/cubeeye/pictures.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pb::cubeeye::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kMostLanes = HWY_ARCH_X86 ? 32 : 8;
using Tag = hn::CappedTag<uint16_t, kMostLanes>;
using Samples = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr size_t kLanes = hn::MaxLanes(kTag);
constexpr size_t kColumns = kWidth;
static_assert(kColumns % kLanes == 0);

constexpr size_t kHalfRowBytes = kWireFormat.stride() / 2;
constexpr int16_t kWidestStepMm = 100; ///< Neighbours this far apart lie on either side of an edge.

/// One row of samples, with room for a neighbour at each end.
struct Row {
    alignas(kMostLanes * sizeof(uint16_t)) std::array<uint16_t, kColumns + 2 * kMostLanes> memory{};

    uint16_t* samples() { return memory.data() + kMostLanes; }
};

const uint8_t* amplitudesOf(const uint8_t* frame, size_t row) {
    return frame + (row + 1) * kWireFormat.stride();
}

#if HWY_TARGET == HWY_SCALAR
HWY_INLINE Samples unpackAt(const uint8_t* packed, size_t column) {
    constexpr int kWordBits = 10;
    const Bytes row{packed, kHalfRowBytes};
    return hn::Set(kTag,
                   static_cast<uint16_t>(wordAt(row, 2 * column) | wordAt(row, 2 * column + 1) << kWordBits));
}

HWY_INLINE Samples byColumn(size_t column, Samples ifOdd, Samples ifEven) {
    return column % 2 != 0 ? ifOdd : ifEven;
}
#else
// Four groups make the eight samples of a vector's 16-byte block.
constexpr size_t kBlockBytes = 16;
constexpr size_t kPackedBlockBytes = 4 * kGroupBytes;
using ByteTag = hn::Repartition<uint8_t, Tag>;
using Shuffle = std::array<uint8_t, kBlockBytes>;

template <size_t blocks>
HWY_INLINE auto loadBlocks(const uint8_t* packed) {
    const hn::FixedTag<uint8_t, blocks * kBlockBytes> tag;
    if constexpr (blocks == 1)
        return hn::LoadU(tag, packed);
    else
        return hn::Combine(tag, loadBlocks<blocks / 2>(packed + blocks / 2 * kPackedBlockBytes),
                           loadBlocks<blocks / 2>(packed));
}

HWY_INLINE Samples pick(hn::Vec<ByteTag> bytes, const Shuffle& shuffle) {
    return hn::BitCast(kTag, hn::TableLookupBytesOr0(bytes, hn::LoadDup128(ByteTag{}, shuffle.data())));
}

HWY_INLINE Samples bits(Samples samples, uint16_t mask) {
    return hn::And(samples, hn::Set(kTag, mask));
}

/// A sample is two words, the low one first. The first 16 of a block's 20 bytes and the last 16 are loaded,
/// so nothing beyond them is touched.
HWY_INLINE Samples unpackAt(const uint8_t* packed, size_t column) {
    constexpr uint8_t kNone = 0x80;
    alignas(kBlockBytes) static constexpr Shuffle kTopsInHead{0,  1,  2,  3,  5,     6,     7,     8,
                                                              10, 11, 12, 13, kNone, kNone, kNone, kNone};
    alignas(kBlockBytes) static constexpr Shuffle kTopsInTail{
        kNone, kNone, kNone, kNone, kNone, kNone, kNone, kNone, kNone, kNone, kNone, kNone, 11, 12, 13, 14};
    alignas(kBlockBytes) static constexpr Shuffle kFifthsInTail{0,  0,  0,  0,  5,  5,  5,  5,
                                                                10, 10, 10, 10, 15, 15, 15, 15};
    constexpr size_t kBlocks = kLanes * sizeof(uint16_t) / kBlockBytes;

    const uint8_t* start = packed + column / 2 * kGroupBytes;
    const auto head = loadBlocks<kBlocks>(start);
    const auto tail = loadBlocks<kBlocks>(start + kPackedBlockBytes - kBlockBytes);
    const Samples tops = hn::Or(pick(head, kTopsInHead), pick(tail, kTopsInTail));
    const Samples fifths = pick(tail, kFifthsInTail);

    // Bits 2-9 and 12-15 come from the words' top bytes, and bits 0-1 and 10-11 from the group's fifth.
    const Samples fromTops =
        hn::Or(bits(hn::ShiftLeft<2>(tops), 0x03fc), bits(hn::ShiftLeft<4>(tops), 0xf000));
    return hn::Or(fromTops, bits(hn::OddEven(hn::ShiftRight<4>(fifths), fifths), 0x0c03));
}

HWY_INLINE Samples byColumn(size_t /*column*/, Samples ifOdd, Samples ifEven) {
    return hn::OddEven(ifOdd, ifEven);
}
#endif

HWY_INLINE Samples load(const uint16_t* from) {
    return hn::LoadU(kTag, from);
}

HWY_INLINE Samples zeroWhereZero(Samples test, Samples values) {
    return hn::IfThenZeroElse(hn::Eq(test, hn::Zero(kTag)), values);
}

void unpackRange(const uint8_t* frame, size_t row, uint16_t* HWY_RESTRICT range) {
    const GradientTable& table = gradientTable();
    const uint8_t* packed = amplitudesOf(frame, row) + kHalfRowBytes;
    const Samples lastEntry = hn::Set(kTag, static_cast<uint16_t>(table.size() - 1));
    for (size_t x = 0; x < kColumns; x += kLanes)
        hn::StoreU(hn::Min(unpackAt(packed, x), lastEntry), kTag, range + x);

    // Plain loads are as fast as a gather on most processors, and far faster on some.
#pragma GCC unroll 8
    for (size_t x = 0; x < kColumns; ++x)
        range[x] = table[range[x]];
}

/// `factors` are those of the two picture rows that the samples land on. It rounds to the nearest.
void convertToZ(uint16_t* samples, const uint16_t* factors) {
    for (size_t x = 0; x < kColumns; x += kLanes) {
        const Samples range = load(samples + x);
        const Samples factor = byColumn(x, load(factors + x), load(factors + kColumns + x));
        const Samples roundUp = hn::ShiftRight<15>(hn::Mul(range, factor));
        hn::StoreU(hn::Add(hn::MulHigh(range, factor), roundUp), kTag, samples + x);
    }
}

/// The mean of whichever opposite neighbours agree better, or 0 if neither pair agrees.
HWY_INLINE Samples fillGap(Samples up, Samples down, Samples left, Samples right) {
    const hn::RebindToSigned<Tag> asSigned;
    const auto vertical = hn::Abs(hn::BitCast(asSigned, hn::Sub(up, down)));
    const auto horizontal = hn::Abs(hn::BitCast(asSigned, hn::Sub(left, right)));
    const auto useVertical = hn::RebindMask(kTag, hn::Lt(vertical, horizontal));
    const auto agrees = hn::Lt(hn::Min(vertical, horizontal), hn::Set(asSigned, kWidestStepMm));
    const Samples sum = hn::IfThenElse(useVertical, hn::Add(up, down), hn::Add(left, right));
    return hn::IfThenElseZero(hn::RebindMask(kTag, agrees), hn::ShiftRight<1>(sum));
}

/// Makes two picture rows. Odd samples land on the upper and even ones on the lower, so each sample has one
/// gap: below it if it is odd, and above it otherwise. Without a factor, a gap has no Z either.
void fillRows(const uint16_t* above, const uint16_t* samples, const uint16_t* below, const uint16_t* factors,
              uint16_t* picture) {
    for (size_t x = 0; x < kColumns; x += kLanes) {
        const Samples sample = load(samples + x);
        const Samples acrossGap = byColumn(x, load(below + x), load(above + x));
        Samples gap = fillGap(sample, acrossGap, load(samples + x - 1), load(samples + x + 1));
        if (factors != nullptr)
            gap = zeroWhereZero(byColumn(x, load(factors + kColumns + x), load(factors + x)), gap);
        hn::StoreU(byColumn(x, sample, gap), kTag, picture + x);
        hn::StoreU(byColumn(x, gap, sample), kTag, picture + kColumns + x);
    }
}

void makeSamples(const uint8_t* frame, uint16_t* range) {
    for (size_t y = 0; y < kSampleRows; ++y)
        unpackRange(frame, y, range + y * kColumns);
}

/// Range if `zOverRange` is null. At the picture's edges, a missing neighbour is replaced by the opposite
/// one.
void makeDepth(const uint8_t* frame, const uint16_t* zOverRange, uint16_t* picture) {
    constexpr size_t kLastRow = kSampleRows - 1;
    std::array<Row, 3> ring;
    const auto samplesOf = [&](size_t y) { return ring[y % ring.size()].samples(); };
    const auto factorsOf = [&](size_t y) {
        return zOverRange != nullptr ? zOverRange + 2 * y * kColumns : nullptr;
    };

    size_t unpacked = 0;
    for (size_t y = 0; y <= kLastRow; ++y) {
        const size_t below = std::min(y + 1, kLastRow);
        for (; unpacked <= below; ++unpacked) {
            uint16_t* samples = samplesOf(unpacked);
            unpackRange(frame, unpacked, samples);
            if (zOverRange != nullptr)
                convertToZ(samples, factorsOf(unpacked));
            samples[-1] = samples[1];
            samples[kColumns] = samples[kColumns - 2];
        }
        fillRows(samplesOf(y == 0 ? 0 : y - 1), samplesOf(y), samplesOf(below), factorsOf(y),
                 picture + 2 * y * kColumns);
    }
}

/// Rounded down. If one is 0, the other.
HWY_INLINE Samples meanAmplitude(Samples one, Samples other) {
    const Samples mean = hn::Add(hn::And(one, other), hn::ShiftRight<1>(hn::Xor(one, other)));
    return hn::IfThenElse(hn::Eq(hn::Min(one, other), hn::Zero(kTag)), hn::Or(one, other), mean);
}

void unpackAmplitude(const uint8_t* frame, size_t row, uint16_t* samples) {
    for (size_t x = 0; x < kColumns; x += kLanes)
        hn::StoreU(unpackAt(amplitudesOf(frame, row), x), kTag, samples + x);
}

/// Each pixel is the mean of the two samples in the square to its lower right.
void blendRows(const uint16_t* samples, const uint16_t* below, uint16_t* picture) {
    for (size_t x = 0; x < kColumns; x += kLanes) {
        const Samples sample = load(samples + x);
        const Samples right = load(samples + x + 1);
        const Samples upper = byColumn(x, right, sample);
        const Samples lower = byColumn(x, load(below + x), load(below + x + 1));
        hn::StoreU(meanAmplitude(sample, right), kTag, picture + x);
        hn::StoreU(meanAmplitude(upper, lower), kTag, picture + kColumns + x);
    }
    picture[kColumns - 1] = picture[2 * kColumns - 1] = samples[kColumns - 1];
}

void makeAmplitude(const uint8_t* frame, uint16_t* picture) {
    std::array<Row, 2> ring;
    uint16_t* samples = ring[0].samples();
    uint16_t* below = ring[1].samples();
    unpackAmplitude(frame, 0, samples);
    for (size_t y = 0; y < kSampleRows; ++y) {
        if (y + 1 < kSampleRows)
            unpackAmplitude(frame, y + 1, below);
        blendRows(samples, below, picture + 2 * y * kColumns);
        std::swap(samples, below);
    }
    uint16_t* lastRow = picture + kPixels - kColumns;
    std::copy(lastRow - kColumns, lastRow, lastRow);
}

} // namespace
} // namespace pb::cubeeye::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pb::cubeeye {
namespace {

template <typename T>
T* sized(std::span<T> buffer, size_t size) {
    if (buffer.size() != size)
        throw std::invalid_argument{"a CubeEye frame or picture has the wrong size"};
    return buffer.data();
}

} // namespace

HWY_EXPORT(makeSamples);
HWY_EXPORT(makeDepth);
HWY_EXPORT(makeAmplitude);

void decodeSamples(Bytes frame, std::span<uint16_t> range) {
    HWY_DYNAMIC_DISPATCH(makeSamples)(sized(frame, kFrameSize), sized(range, kPixels / 2));
}

void decodeRange(Bytes frame, std::span<uint16_t> range) {
    HWY_DYNAMIC_DISPATCH(makeDepth)(sized(frame, kFrameSize), nullptr, sized(range, kPixels));
}

void decodeZ(Bytes frame, std::span<const uint16_t> zOverRange, std::span<uint16_t> z) {
    HWY_DYNAMIC_DISPATCH(makeDepth)(sized(frame, kFrameSize), sized(zOverRange, kPixels), sized(z, kPixels));
}

void decodeAmplitude(Bytes frame, std::span<uint16_t> amplitude) {
    HWY_DYNAMIC_DISPATCH(makeAmplitude)(sized(frame, kFrameSize), sized(amplitude, kPixels));
}

} // namespace pb::cubeeye
#endif
