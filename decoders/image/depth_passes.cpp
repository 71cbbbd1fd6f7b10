#include "decoders/image/depth_passes.hpp"

#include "decoders/vector_targets.hpp"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/image/depth_passes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pb::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<uint16_t, kPassOverrun>;
using Pixels = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
constexpr Tag kTag;

constexpr uint16_t kNoiseMm = 10;

HWY_INLINE Pixels load(const uint16_t* from) {
    return hn::LoadU(kTag, from);
}

HWY_INLINE Pixels all(uint16_t value) {
    return hn::Set(kTag, value);
}

HWY_INLINE Mask isZero(Pixels values) {
    return hn::Eq(values, hn::Zero(kTag));
}

HWY_INLINE Pixels orElse(Pixels depth, Pixels ifMissing) {
    return hn::IfThenElse(isZero(depth), ifMissing, depth);
}

/// The distances from `low` to `high`.
struct Band {
    Pixels low;
    Pixels high;
};

HWY_INLINE Mask holds(const Band& band, Pixels depth) {
    return hn::Eq(hn::Min(hn::Max(depth, band.low), band.high), depth);
}

/// What lies on one surface with `depth`. A missing reading never does.
HWY_INLINE Band surfaceAt(Pixels depth, const DepthSweep& sweep) {
    const Pixels tolerance = hn::SaturatedAdd(hn::MulHigh(depth, all(sweep.edgeShare)), all(kNoiseMm));
    return {hn::Max(hn::SaturatedSub(depth, tolerance), all(1)), hn::SaturatedAdd(depth, tolerance)};
}

/// How many of the two pixels at `step` from `at` lie on the surface, negated.
HWY_INLINE Pixels pairOn(const Band& surface, const uint16_t* at, ptrdiff_t step) {
    return hn::Add(hn::VecFromMask(kTag, holds(surface, load(at - step))),
                   hn::VecFromMask(kTag, holds(surface, load(at + step))));
}

HWY_INLINE Pixels neighboursOn(const Band& surface, const uint16_t* at, ptrdiff_t stride) {
    const Pixels straight = hn::Add(pairOn(surface, at, 1), pairOn(surface, at, stride));
    const Pixels diagonal = hn::Add(pairOn(surface, at, stride - 1), pairOn(surface, at, stride + 1));
    return hn::Sub(hn::Zero(kTag), hn::Add(straight, diagonal));
}

HWY_INLINE Pixels limitRange(const DepthSweep& sweep, size_t index) {
    const Pixels depth = load(sweep.in + index);
    return hn::IfThenElseZero(holds({all(sweep.nearestMm), all(sweep.farthestMm)}, depth), depth);
}

HWY_INLINE Pixels dropFaint(const DepthSweep& sweep, size_t index) {
    const Mask faint = hn::Lt(load(sweep.companion + index), all(sweep.leastAmplitude));
    return hn::IfThenZeroElse(faint, load(sweep.in + index));
}

HWY_INLINE Pixels fillDead(const DepthSweep& sweep, size_t index) {
    const uint16_t* at = sweep.in + index;
    const Pixels left = load(at - 1);
    const Pixels right = load(at + 1);
    const Pixels up = load(at - sweep.stride);
    const Pixels down = load(at + sweep.stride);
    const Pixels nearest = hn::Min(hn::Min(left, right), hn::Min(up, down));
    const Pixels farthest = hn::Max(hn::Max(left, right), hn::Max(up, down));
    const Mask oneSurface = holds(surfaceAt(farthest, sweep), nearest);
    return orElse(load(at), hn::IfThenElseZero(oneSurface, hn::AverageRound(nearest, farthest)));
}

HWY_INLINE Pixels middleOf(Pixels a, Pixels b, Pixels c) {
    return hn::Max(hn::Min(a, b), hn::Min(hn::Max(a, b), c));
}

struct SortedRow {
    Pixels least;
    Pixels middle;
    Pixels most;
};

HWY_INLINE SortedRow sortThree(const uint16_t* at, Pixels ifMissing) {
    const Pixels a = orElse(load(at - 1), ifMissing);
    const Pixels b = orElse(load(at), ifMissing);
    const Pixels c = orElse(load(at + 1), ifMissing);
    return {hn::Min(hn::Min(a, b), c), middleOf(a, b, c), hn::Max(hn::Max(a, b), c)};
}

/// Missing neighbours count as the pixel itself. A median on another surface would round off corners and
/// erase wires, so only a lone spike takes it.
HWY_INLINE Pixels takeMedian(const DepthSweep& sweep, size_t index) {
    const uint16_t* at = sweep.in + index;
    const Pixels depth = load(at);
    const SortedRow above = sortThree(at - sweep.stride, depth);
    const SortedRow level = sortThree(at, depth);
    const SortedRow below = sortThree(at + sweep.stride, depth);
    const Pixels median = middleOf(hn::Max(hn::Max(above.least, level.least), below.least),
                                   middleOf(above.middle, level.middle, below.middle),
                                   hn::Min(hn::Min(above.most, level.most), below.most));
    const Band surface = surfaceAt(depth, sweep);
    const Mask takes = hn::Or(holds(surface, median), isZero(neighboursOn(surface, at, sweep.stride)));
    return hn::IfThenZeroElse(isZero(depth), hn::IfThenElse(takes, median, depth));
}

HWY_INLINE Pixels dropOutliers(const DepthSweep& sweep, size_t index) {
    constexpr uint16_t kLeastCompany = 2; // As many as a pixel of a wire has.
    const uint16_t* at = sweep.in + index;
    const Pixels depth = load(at);
    const Pixels company = neighboursOn(surfaceAt(depth, sweep), at, sweep.stride);
    return hn::IfThenZeroElse(hn::Lt(company, all(kLeastCompany)), depth);
}

/// Whether one side is nearer than the surface and the other farther. It looks past a missing neighbour,
/// since edges are where readings go missing.
HWY_INLINE Mask hangsBetween(const Band& surface, const uint16_t* at, ptrdiff_t step) {
    const Pixels before = orElse(load(at - step), load(at - 2 * step));
    const Pixels after = orElse(load(at + step), load(at + 2 * step));
    const Pixels nearer = hn::Min(before, after);
    const Mask between = hn::And(hn::Lt(nearer, surface.low), hn::Lt(surface.high, hn::Max(before, after)));
    return hn::AndNot(isZero(nearer), between);
}

HWY_INLINE Pixels dropFlying(const DepthSweep& sweep, size_t index) {
    const uint16_t* at = sweep.in + index;
    const Pixels depth = load(at);
    const Band surface = surfaceAt(depth, sweep);
    return hn::IfThenZeroElse(hn::Or(hangsBetween(surface, at, 1), hangsBetween(surface, at, sweep.stride)),
                              depth);
}

/// A quarter of the way, rounded up so that a still scene settles on its true distance.
HWY_INLINE Pixels quarterOfRise(Pixels from, Pixels to) {
    return hn::ShiftRight<2>(hn::SaturatedAdd(hn::SaturatedSub(to, from), all(3)));
}

HWY_INLINE Pixels smoothOverTime(const DepthSweep& sweep, size_t index) {
    const Pixels depth = load(sweep.in + index);
    const Pixels last = load(sweep.companion + index);
    const Pixels smoothed = hn::Sub(hn::Add(last, quarterOfRise(last, depth)), quarterOfRise(depth, last));
    const Mask stayed = hn::AndNot(isZero(depth), holds(surfaceAt(depth, sweep), last));
    return hn::IfThenElse(stayed, smoothed, depth);
}

template <auto filter>
void sweepWith(const DepthSweep& given) {
    const DepthSweep sweep = given; // A copy that no store can alias stays in registers.
    for (size_t index = 0; index < sweep.count; index += hn::Lanes(kTag))
        hn::StoreU(filter(sweep, index), kTag, sweep.out + index);
}

void runPass(DepthPass pass, const DepthSweep& sweep) {
    switch (pass) {
    case DepthPass::Range: return sweepWith<limitRange>(sweep);
    case DepthPass::Amplitude: return sweepWith<dropFaint>(sweep);
    case DepthPass::DeadPixel: return sweepWith<fillDead>(sweep);
    case DepthPass::Median: return sweepWith<takeMedian>(sweep);
    case DepthPass::Outlier: return sweepWith<dropOutliers>(sweep);
    case DepthPass::FlyingPixel: return sweepWith<dropFlying>(sweep);
    case DepthPass::Temporal: return sweepWith<smoothOverTime>(sweep);
    }
}

} // namespace
} // namespace pb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pb {

HWY_EXPORT(runPass);

void runDepthPass(DepthPass pass, const DepthSweep& sweep) {
    HWY_DYNAMIC_DISPATCH(runPass)(pass, sweep);
}

} // namespace pb
#endif
