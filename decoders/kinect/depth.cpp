#include "decoders/kinect/depth.hpp"

#include "decoders/vector_targets.hpp"

#include <algorithm>
#include <array>
#include <cmath>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/kinect/depth.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pb::kinect::HWY_NAMESPACE {
namespace {

/// One pixel at a time, for the end of a frame. It touches only the bytes that hold the pixel.
template <size_t kBitsPerPixel>
uint16_t pixelAt(Bytes packed, size_t index) {
    const size_t firstBit = index * kBitsPerPixel;
    const size_t lastBit = firstBit + kBitsPerPixel - 1;
    uint32_t window = 0;
    for (size_t byte = firstBit / 8; byte <= lastBit / 8; ++byte)
        window = window << 8 | packed[byte];
    return (window >> (7 - lastBit % 8)) & ((1U << kBitsPerPixel) - 1);
}

#if HWY_TARGET != HWY_SCALAR
namespace hn = hwy::HWY_NAMESPACE;

// Eight pixels fill as many bytes as one has bits. Each such group is unpacked within a 16-byte block of a
// vector.
constexpr size_t kGroupPixels = 8;
constexpr size_t kBlockBytes = 16;
constexpr size_t kGroupsPerVector = HWY_ARCH_X86 ? hn::MaxLanes(hn::ScalableTag<uint8_t>{}) / kBlockBytes : 1;

using PixelTag = hn::FixedTag<uint16_t, kGroupPixels * kGroupsPerVector>;
using Pixels = hn::Vec<PixelTag>;

template <size_t kGroupBytes, typename ByteTag>
HWY_INLINE hn::Vec<ByteTag> loadGroups(ByteTag tag, const uint8_t* packed) {
    if constexpr (hn::MaxLanes(ByteTag{}) == kBlockBytes) {
        return hn::LoadU(tag, packed);
    } else {
        const hn::Half<ByteTag> half;
        constexpr size_t kBytesPerHalf = hn::MaxLanes(hn::Half<ByteTag>{}) / kBlockBytes * kGroupBytes;
        return hn::Combine(tag, loadGroups<kGroupBytes>(half, packed + kBytesPerHalf),
                           loadGroups<kGroupBytes>(half, packed));
    }
}

/// Where each pixel of a group lies.
struct alignas(kBlockBytes) GroupLayout {
    std::array<uint8_t, kBlockBytes> leadingBytes;  ///< Its first two bytes, as a big-endian word.
    std::array<uint8_t, kBlockBytes> trailingBytes; ///< The next two.
    std::array<uint16_t, kGroupPixels> shifts;      ///< 2^(bits to skip).
};

constexpr GroupLayout layoutOf(size_t bitsPerPixel) {
    GroupLayout layout{};
    for (size_t pixel = 0; pixel < kGroupPixels; ++pixel) {
        const size_t firstByte = pixel * bitsPerPixel / 8;
        layout.leadingBytes[2 * pixel + 1] = firstByte;
        layout.leadingBytes[2 * pixel] = firstByte + 1;
        layout.trailingBytes[2 * pixel + 1] = firstByte + 2;
        layout.trailingBytes[2 * pixel] = firstByte + 3;
        layout.shifts[pixel] = 1U << (pixel * bitsPerPixel % 8);
    }
    return layout;
}

/// Moves each pixel's bits to the top of its lane by multiplying, as only AVX-512 shifts 16-bit lanes by
/// different amounts.
template <size_t kBitsPerPixel>
HWY_INLINE Pixels unpackVector(const uint8_t* packed) {
    static constexpr GroupLayout kLayout = layoutOf(kBitsPerPixel);
    const PixelTag pixels;
    const hn::Repartition<uint8_t, PixelTag> bytes;
    const auto groups = loadGroups<kBitsPerPixel>(bytes, packed);
    const auto leading = hn::TableLookupBytes(groups, hn::LoadDup128(bytes, kLayout.leadingBytes.data()));
    const auto trailing = hn::TableLookupBytes(groups, hn::LoadDup128(bytes, kLayout.trailingBytes.data()));
    const Pixels shifts = hn::LoadDup128(pixels, kLayout.shifts.data());
    const Pixels aligned = hn::Or(hn::Mul(hn::BitCast(pixels, leading), shifts),
                                  hn::MulHigh(hn::BitCast(pixels, trailing), shifts));
    return hn::ShiftRight<16 - kBitsPerPixel>(aligned);
}
#endif

struct KeepValue {
    template <typename PixelOrVector>
    HWY_INLINE PixelOrVector operator()(PixelOrVector raw) const {
        return raw;
    }
};

/// Millimetres are `scale / (pole - raw)`. Dividing is several times faster than gathering from a table.
struct ToMillimetres {
    float scale;
    float pole;
    uint16_t firstInvalid;

    HWY_INLINE uint16_t operator()(uint16_t raw) const {
        return raw < firstInvalid ? static_cast<uint16_t>(scale / (pole - static_cast<float>(raw))) : 0;
    }

#if HWY_TARGET != HWY_SCALAR
    using WideTag = hn::Repartition<int32_t, PixelTag>;

    /// The distance comes out in the low half of each lane.
    HWY_INLINE hn::Vec<WideTag> divide(hn::Vec<WideTag> raw) const {
        // From 2^23 on, a float's low bits count whole numbers. Half less rounds down, not to the nearest.
        constexpr float kRoundDown = (1 << 23) - 0.5F;
        const hn::Repartition<float, PixelTag> floats;
        const auto divisor = hn::Sub(hn::Set(floats, pole), hn::ConvertTo(floats, raw));
        const auto distance = hn::Div(hn::Set(floats, scale), divisor);
        return hn::BitCast(WideTag{}, hn::Add(distance, hn::Set(floats, kRoundDown)));
    }

    HWY_INLINE Pixels operator()(Pixels raw) const {
        const hn::RebindToSigned<PixelTag> narrow; // x86 compares only signed lanes.
        const WideTag wide;
        const auto pairs = hn::BitCast(wide, raw);
        const auto even = divide(hn::And(pairs, hn::Set(wide, UINT16_MAX)));
        const auto odd = hn::ShiftLeft<16>(divide(hn::ShiftRight<16>(pairs)));
        const auto distances = hn::OddEven(hn::BitCast(narrow, odd), hn::BitCast(narrow, even));
        const auto valid =
            hn::Lt(hn::BitCast(narrow, raw), hn::Set(narrow, static_cast<int16_t>(firstInvalid)));
        return hn::BitCast(PixelTag{}, hn::IfThenElseZero(valid, distances));
    }
#endif
};

template <size_t kBitsPerPixel, typename Convert>
HWY_INLINE void unpack(Bytes packed, std::span<uint16_t> out, const Convert convert) {
    const size_t count = std::min(out.size(), packed.size() * 8 / kBitsPerPixel);
    size_t index = 0;
#if HWY_TARGET != HWY_SCALAR
    // Loading a block reads past its group, so at least one more group must follow.
    constexpr size_t kStep = kGroupPixels * kGroupsPerVector;
    if (kStep + kGroupPixels <= count) {
        // Unpacking one vector ahead keeps the divider busy.
        const uint8_t* from = packed.data();
        Pixels ahead = unpackVector<kBitsPerPixel>(from);
        for (; index + 2 * kStep + kGroupPixels <= count; index += kStep) {
            from += kBitsPerPixel * kGroupsPerVector;
            const Pixels current = ahead;
            ahead = unpackVector<kBitsPerPixel>(from);
            hn::StoreU(convert(current), PixelTag{}, out.data() + index);
        }
    }
#endif
    for (; index < count; ++index)
        out[index] = convert(pixelAt<kBitsPerPixel>(packed, index));
}

void unpackRaw(Bytes packed, std::span<uint16_t> raw) {
    unpack<11>(packed, raw, KeepValue{});
}

void unpackTenBits(Bytes packed, std::span<uint16_t> values) {
    unpack<10>(packed, values, KeepValue{});
}

ToMillimetres converterFor(const Calibration& calibration) {
    // A raw value counts quarter pixels. On the reference plane it is a shift of
    // pixel * (raw / 4 - constantShift - 0.375), and distance is reference * baseline / (baseline - shift).
    constexpr double kStepsPerPixel = 4;
    constexpr double kShiftOffset = 0.375;
    const double baselinePixels = double{calibration.projectorBaselineCm} / calibration.referencePixelCm;
    const double scale = kStepsPerPixel * baselinePixels * calibration.referenceDistanceCm * kMmPerCm;
    const double pole = kStepsPerPixel * (baselinePixels + calibration.constantShift + kShiftOffset);
    const double firstTooFar = std::ceil(pole - scale / (kFarthestMm + 1));

    return {
        .scale = static_cast<float>(scale),
        .pole = static_cast<float>(pole),
        .firstInvalid = static_cast<uint16_t>(std::clamp<double>(firstTooFar, 0, kNoDisparity)),
    };
}

void unpackMillimetres(Bytes packed, const Calibration& calibration, std::span<uint16_t> millimetres) {
    unpack<11>(packed, millimetres, converterFor(calibration));
}

void convertDisparity(std::span<const uint16_t> raw, const Calibration& calibration,
                      std::span<uint16_t> millimetres) {
    const ToMillimetres convert = converterFor(calibration);
    const size_t count = std::min(raw.size(), millimetres.size());
    size_t index = 0;
#if HWY_TARGET != HWY_SCALAR
    const PixelTag pixels;
    for (; index + hn::Lanes(pixels) <= count; index += hn::Lanes(pixels))
        hn::StoreU(convert(hn::LoadU(pixels, &raw[index])), pixels, &millimetres[index]);
#endif
    for (; index < count; ++index)
        millimetres[index] = convert(raw[index]);
}

} // namespace
} // namespace pb::kinect::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pb::kinect {

HWY_EXPORT(unpackRaw);
HWY_EXPORT(unpackTenBits);
HWY_EXPORT(unpackMillimetres);
HWY_EXPORT(convertDisparity);

void unpackDepth(Bytes packed, std::span<uint16_t> raw) {
    HWY_DYNAMIC_DISPATCH(unpackRaw)(packed, raw);
}

void unpackDepthToMillimetres(Bytes packed, const Calibration& calibration, std::span<uint16_t> millimetres) {
    HWY_DYNAMIC_DISPATCH(unpackMillimetres)(packed, calibration, millimetres);
}

void unpack10Bits(Bytes packed, std::span<uint16_t> values) {
    HWY_DYNAMIC_DISPATCH(unpackTenBits)(packed, values);
}

void disparityToMillimetres(std::span<const uint16_t> raw, const Calibration& calibration,
                            std::span<uint16_t> millimetres) {
    HWY_DYNAMIC_DISPATCH(convertDisparity)(raw, calibration, millimetres);
}

} // namespace pb::kinect
#endif
