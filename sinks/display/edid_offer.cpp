#include "sinks/display/edid_offer.hpp"

#include "sinks/display/edid_filter.hpp"
#include "sinks/display/standard_timings.hpp"

#include <algorithm>
#include <tuple>

namespace pb {
namespace {

bool canBePreferred(const DisplayMode& mode) {
    return edid::writeDetailedTiming(mode, {}).has_value();
}

/// The native timing with a slower clock, and with CVT's two reduced blankings where that gains a rate.
std::optional<DisplayMode> reducedTiming(const DisplayMode& native, const edid::Ranges& ranges,
                                         const ModeTest& carries) {
    constexpr int kHighestDerivedHz = 60;
    constexpr int kLowestDerivedHz = 24;
    const int width = native.width();
    const std::array<SyncTiming, 3> lines{native.horizontal,
                                          {width, width + 48, width + 80, width + 160, true},
                                          {width, width + 8, width + 40, width + 80, true}};
    for (int rate = kHighestDerivedHz; rate >= kLowestDerivedHz; --rate) {
        for (const SyncTiming& line : lines) {
            const int64_t clockHz = int64_t{line.total} * native.vertical.total * rate;
            const DisplayMode mode{static_cast<int>((clockHz + 9999) / 10'000 * 10), line, native.vertical};
            if (ranges.hold(mode) && canBePreferred(mode) && carries(mode))
                return mode;
        }
    }
    return std::nullopt;
}

/// Among modes that the monitor has to scale, smooth motion counts most, and then size and shape.
auto scaledRank(const DisplayMode& mode, const Rect& panel) {
    constexpr int kSmoothHz = 48;
    constexpr int kUsualHz = 60;
    const int64_t stretched = int64_t{mode.width()} * panel.height();
    const bool sameShape = std::abs(stretched - int64_t{mode.height()} * panel.width()) < stretched / 50;
    return std::tuple{mode.refreshRate() >= kSmoothHz, mode.bounds().area() * (sameShape ? 2 : 1),
                      -std::abs(mode.refreshRate() - kUsualHz)};
}

DisplayMode choosePreferred(const edid::Filtered& listed, const ModeTest& carries) {
    const DisplayMode& native = listed.native();
    const Rect panel = native.bounds();
    std::vector<DisplayMode> modes = listed.modes();
    std::erase_if(modes, [&](const DisplayMode& mode) {
        return !canBePreferred(mode) || (!panel.empty() && mode.bounds().within(panel) != mode.bounds());
    });
    if (std::ranges::count(modes, native) > 0)
        return native;

    const auto fastest = std::ranges::max_element(modes, {}, [&](const DisplayMode& mode) {
        return std::pair{mode.bounds() == panel, mode.refreshRate()};
    });
    if (fastest != modes.end() && fastest->bounds() == panel)
        return *fastest;
    if (native.valid() && listed.ranges()) {
        if (const auto reduced = reducedTiming(native, *listed.ranges(), carries))
            return *reduced;
    }
    if (modes.empty())
        return edid::videoFormat(1); // Every monitor has to take 640x480.
    return std::ranges::max(modes, {}, [&](const DisplayMode& mode) { return scaledRank(mode, panel); });
}

} // namespace

Edid offeredEdid(const Edid& monitor, const ModeTest& carries) {
    const edid::Filtered listed{monitor, carries};
    return listed.assemble(choosePreferred(listed, carries));
}

} // namespace pb
