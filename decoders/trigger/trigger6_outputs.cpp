#include "decoders/trigger/trigger6_outputs.hpp"

namespace pb::trigger::t6 {
namespace {

constexpr uint32_t kFirstLevelWithRawPictures = 3;
constexpr int kWidestJpeg = 2048;                   ///< Wider pictures take a third of a second to decode.
constexpr int64_t kFastestBgrScanOut = 500'000'000; ///< Bytes a second.
constexpr uint32_t kMebibyte = 1 << 20;

uint32_t memoryForLargestMode(const std::vector<Timing>& table) {
    uint32_t most = 0;
    for (const Timing& timing : table)
        most = std::max(most, rawMemory(Format::Nv12, timing.mode.width(), timing.mode.height()));
    return roundUp(most, kMebibyte);
}

} // namespace

OutputPlan::OutputPlan(const Abilities& abilities, std::vector<Timing> table, Region memory)
    : abilities_{abilities}, table_{std::move(table)}, memory_{memory} {
    std::erase_if(table_, [this](const Timing& timing) { return !carries(timing.mode); });
    for (const Timing& timing : table_) {
        limits_.area = std::max(limits_.area, timing.mode.bounds().area());
        limits_.pixelRate = std::max(limits_.pixelRate, timing.mode.pixelRate());
        fastestClockKhz_ = std::max(fastestClockKhz_, timing.mode.clockKhz);
    }
}

OutputPlan OutputPlan::withExtraModes() const {
    // 4K at 30 Hz, and 3440x1440 at 60 Hz with 80 pixels of blanking. At 319.75 MHz that stayed black.
    constexpr ModeLimits kProven{.area = int64_t{3840} * 2160, .pixelRate = int64_t{3440} * 1440 * 60};
    constexpr int kProvenClockKhz = 312'800;
    OutputPlan plan = *this;
    if (fallback() == Encoding::Yuv) {
        plan.limits_ = {std::max(limits_.area, kProven.area), std::max(limits_.pixelRate, kProven.pixelRate)};
        plan.fastestClockKhz_ = std::max(fastestClockKhz_, kProvenClockKhz);
    }
    return plan;
}

bool OutputPlan::offers(const DisplayMode& mode) const {
    const auto timing = timingFor(mode);
    return timing && timing->mode == mode && limits_.hold(mode);
}

std::optional<Timing> OutputPlan::timingFor(const DisplayMode& mode) const {
    if (!mode.valid())
        return std::nullopt;
    std::optional<Timing> sameSize;
    for (const Timing& timing : table_) {
        if (timing.mode == mode)
            return timing;
        if (timing.mode.bounds() == mode.bounds() &&
            (!sameSize || timing.refreshRate > sameSize->refreshRate))
            sameSize = timing;
    }
    const auto pll = computePll(mode.clockKhz, abilities_.referenceKhz);
    if (!pll || mode.clockKhz > fastestClockKhz_ || !carries(mode))
        return sameSize;
    return Timing{.mode = mode, .refreshRate = static_cast<uint8_t>(mode.refreshRate()), .pll = *pll};
}

Encoding OutputPlan::encodingFor(const DisplayMode& mode, Encoding wanted, int64_t otherPixelRate) const {
    if (wanted == Encoding::Auto && abilities_.superSpeed)
        wanted = Encoding::Rgb;
    // Either both outputs fit as RGB or neither gets it, so the order in which they light does not matter.
    if (wanted == Encoding::Rgb && (mode.pixelRate() + otherPixelRate) * 3 > kFastestBgrScanOut)
        return fallback();
    return allows(mode, wanted) ? wanted : fallback();
}

bool OutputPlan::allows(const DisplayMode& mode, Encoding encoding) const {
    const bool raw = abilities_.featureLevel >= kFirstLevelWithRawPictures;
    switch (encoding) {
    case Encoding::Rgb: return raw && rawMemory(Format::Bgr, mode.width(), mode.height()) <= memory_.size;
    case Encoding::Yuv: return raw && rawMemory(Format::Nv12, mode.width(), mode.height()) <= memory_.size;
    case Encoding::Jpeg:
        return mode.width() <= kWidestJpeg && jpegMemory(mode.width(), mode.height()) <= memory_.size;
    case Encoding::Auto: break;
    }
    return false;
}

bool OutputPlan::carries(const DisplayMode& mode) const {
    constexpr int kLongestSide = 4096;
    return std::max(mode.width(), mode.height()) <= kLongestSide && allows(mode, fallback());
}

Encoding OutputPlan::fallback() const {
    const bool raw = abilities_.superSpeed && abilities_.featureLevel >= kFirstLevelWithRawPictures;
    return raw ? Encoding::Yuv : Encoding::Jpeg;
}

std::vector<OutputPlan> planOutputs(const Abilities& abilities,
                                    const std::vector<std::vector<Timing>>& tables) {
    const uint32_t total = abilities.memoryBytes;
    if (tables.size() == 1)
        return {OutputPlan{abilities, tables[0], {0, total}}};

    // Half each, unless one output needs more and the other can spare it.
    const uint32_t firstNeed = memoryForLargestMode(tables.at(0));
    const uint32_t secondNeed = memoryForLargestMode(tables.at(1));
    uint32_t border = total / 2;
    if (firstNeed + secondNeed <= total)
        border = std::clamp(border, firstNeed, total - secondNeed);
    return {OutputPlan{abilities, tables[0], {0, border}},
            OutputPlan{abilities, tables[1], {border, total - border}}};
}

} // namespace pb::trigger::t6
