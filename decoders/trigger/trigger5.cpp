#include "decoders/trigger/trigger5.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pb::trigger::t5 {
namespace {

constexpr double kReferenceKhz = 10'000;
constexpr int64_t kLargestArea = (8 << 20) / 3; ///< The picture has to fit in 8 MiB.
constexpr int kLargestSide = (1 << 13) - 1;
constexpr ModeLimits kUsualLimits{.area = int64_t{2048} * 1152, .pixelRate = int64_t{2048} * 1152 * 60};

constexpr auto kVendorSettings = std::to_array<Pll>({
    {1, 40, 10, 25, 4},
    {1, 39, 10, 30, 2},
    {1, 45, 33, 50, 4},
    {1, 45, 24, 50, 2},
    {1, 49, 17, 35, 2},
    {1, 44, 27, 40, 2},
    {1, 45, 36, 50, 2},
});

struct Range {
    int first = 0;
    int last = 0;

    bool holds(double value) const { return first <= value && value <= last; }
};

struct SearchSpace {
    Range multiplier1;
    Range multiplier2;
    Range divider1;
    Range oscillatorKhz; ///< Before the second divider.
    int largestPreDivider = 1;
    double tolerance = 0;
};

constexpr SearchSpace kVendorSpace{{39, 49}, {10, 36}, {25, 50}, {130'000, 324'000}, 1, 0.001};
constexpr SearchSpace kWholeSpace{{1, 50}, {1, 50}, {1, 50}, {0, INT32_MAX}, 16, 0.01};
constexpr int kLargestDivider2 = 16;

class PllSearch {
public:
    PllSearch(const SearchSpace& space, int clockKhz)
        : space_{space}, clockKhz_{clockKhz}, leastError_{clockKhz * space.tolerance} {}

    std::optional<Pll> run() {
        for (int preDivider = 1; preDivider <= space_.largestPreDivider; preDivider *= 2) {
            for (int divider2 = 2; divider2 <= kLargestDivider2; divider2 *= 2)
                tryMultipliers({.preDivider = static_cast<uint8_t>(preDivider),
                                .divider2 = static_cast<uint8_t>(divider2)});
        }
        return best_;
    }

private:
    void tryMultipliers(Pll pll) {
        for (int first = space_.multiplier1.first; first <= space_.multiplier1.last; ++first) {
            for (int second = space_.multiplier2.first; second <= space_.multiplier2.last; ++second) {
                pll.multiplier1 = static_cast<uint8_t>(first);
                pll.multiplier2 = static_cast<uint8_t>(second);
                tryNearestDivider(pll);
            }
        }
    }

    void tryNearestDivider(Pll pll) {
        const double divider = std::round(pll.clockKhz() * pll.divider1 / clockKhz_);
        if (!space_.divider1.holds(divider))
            return;
        pll.divider1 = static_cast<uint8_t>(divider);
        const double error = std::abs(pll.clockKhz() - clockKhz_);
        if (error < leastError_ && space_.oscillatorKhz.holds(pll.clockKhz() * pll.divider2)) {
            leastError_ = error;
            best_ = pll;
        }
    }

    const SearchSpace& space_;
    int clockKhz_;
    double leastError_;
    std::optional<Pll> best_;
};

void writeTiming(ByteWriter& out, const SyncTiming& timing) {
    constexpr uint16_t kFiller = 0x00ff;
    const int backPorch = timing.total - timing.syncEnd;
    out.be16(timing.total - 1).be16(timing.syncWidth() - 1).be16(backPorch - 1);
    out.be16(kFiller).be16(kFiller).be16(timing.active - 1);
}

bool canExpress(const SyncTiming& timing) {
    return timing.active <= kLargestSide && timing.withBackPorch().valid();
}

} // namespace

double Pll::clockKhz() const {
    return kReferenceKhz * multiplier1 * multiplier2 / (preDivider * divider1 * divider2);
}

std::optional<Pll> findPll(int clockKhz) {
    for (const Pll& pll : kVendorSettings) {
        if (std::lround(pll.clockKhz()) == clockKhz)
            return pll;
    }
    if (const auto pll = PllSearch{kVendorSpace, clockKhz}.run())
        return pll;
    return PllSearch{kWholeSpace, clockKhz}.run();
}

std::optional<ByteVector> modePayload(const DisplayMode& mode) {
    if (!mode.valid() || mode.bounds().area() > kLargestArea || !canExpress(mode.horizontal) ||
        !canExpress(mode.vertical))
        return std::nullopt;
    const auto pll = findPll(mode.clockKhz);
    if (!pll)
        return std::nullopt;

    ByteVector payload;
    ByteWriter out{payload};
    out.be16(mode.height()).be16(mode.width());
    writeTiming(out, mode.horizontal.withBackPorch());
    writeTiming(out, mode.vertical.withBackPorch());
    out.u8(pll->preDivider).u8(pll->multiplier1).u8(pll->multiplier2).u8(pll->divider1).u8(pll->divider2);
    out.u8(mode.horizontal.positive ? 0 : 1).u8(mode.vertical.positive ? 0 : 1);
    return payload;
}

ModeLimits parseModeLimits(Bytes modeList) {
    ByteReader in{modeList};
    const unsigned count = in.be16();
    in.skip(2);
    ModeLimits limits;
    for (unsigned index = 0; index < count && in.ok(); ++index) {
        const int64_t rate = in.u8();
        const int64_t height = in.skip(3).le16();
        const int64_t area = height * in.le16();
        if (area <= kLargestArea)
            limits = {std::max(limits.area, area), std::max(limits.pixelRate, area * rate)};
    }
    return in.ok() && limits.pixelRate > 0 ? limits : kUsualLimits;
}

std::string firmwareDate(Bytes information) {
    constexpr size_t kDateOffset = 11;
    ByteReader in{information};
    const int year = 2000 + in.skip(kDateOffset).u8();
    const int month = in.u8();
    const int day = in.u8();
    return in.ok() ? fmt::format("{}-{:02}-{:02}", year, month, day) : "";
}

} // namespace pb::trigger::t5
