#include "decoders/trigger/trigger6.hpp"

#include "base/text.hpp"

#include <fmt/format.h>

namespace pb::trigger::t6 {
namespace {

SyncTiming readTiming(ByteReader& in) {
    SyncTiming timing;
    timing.total = in.le16();
    timing.active = in.le16();
    timing.syncStart = in.le16();
    timing.syncEnd = timing.syncStart + in.le16();
    return timing;
}

Timing readRecord(ByteReader& in) {
    Timing timing;
    timing.mode.clockKhz = static_cast<int>(in.le32());
    timing.refreshRate = in.u8();
    timing.mode.horizontal = readTiming(in.skip(1));
    timing.mode.vertical = readTiming(in);
    timing.pll = {in.le16(), in.le16(), in.u8(), in.u8()};
    timing.mode.horizontal.positive = in.u8() != 0;
    timing.mode.vertical.positive = in.u8() != 0;
    timing.reducedBlanking = in.u8();
    timing.flags = in.u8();
    return timing;
}

bool isPlausible(const DisplayMode& mode) {
    constexpr int kFastestClockKhz = 600'000;
    constexpr int kLongestSide = 4096;
    constexpr int kShortestSide = 200;
    return mode.valid() && mode.clockKhz <= kFastestClockKhz &&
           std::max(mode.width(), mode.height()) <= kLongestSide &&
           std::min(mode.width(), mode.height()) >= kShortestSide;
}

} // namespace

std::vector<Link> parseDisplaySection(Bytes section) {
    constexpr size_t kLinksOffset = 0x58;
    constexpr uint32_t kLinkTypeMask = 0x0f;
    constexpr uint32_t kVga = 0x01;

    std::vector<Link> links;
    if (!asText(section).starts_with("DISP"))
        return links;
    ByteReader in{section};
    in.skip(kLinksOffset);
    for (size_t output = 0; output < kOutputs; ++output) {
        const uint32_t word = in.le32();
        if (const uint32_t type = word & kLinkTypeMask; type != 0)
            links.push_back({static_cast<int>(output), (type & kVga) != 0, (type & ~kVga) != 0,
                             static_cast<uint8_t>(word >> 8)});
    }
    return links;
}

std::string paddedText(Bytes field) {
    const std::string_view text = asText(field);
    return printable(trimmed(text.substr(0, text.find('\0'))));
}

std::string versionText(uint32_t version) {
    return fmt::format("{:08x}", version);
}

int referenceKhz(uint32_t platform) {
    return platform == 0 ? 48'000 : 40'000;
}

std::optional<Pll> computePll(int clockKhz, int referenceKhz) {
    struct Divider {
        int factor;
        uint8_t select;
    };
    constexpr auto kDividers = std::to_array<Divider>({{4, 3}, {8, 1}, {16, 2}, {32, 0}});
    constexpr int kSlowestOscillatorKhz = 800'000;
    constexpr int kFastestClockKhz = 333'000; // Faster ones are known to lose the signal.
    constexpr int kDenominator = 1000;

    if (clockKhz > kFastestClockKhz)
        return std::nullopt;
    for (const Divider& divider : kDividers) {
        if (const int oscillatorKhz = clockKhz * divider.factor; oscillatorKhz >= kSlowestOscillatorKhz)
            return Pll{static_cast<uint16_t>(oscillatorKhz % referenceKhz * kDenominator / referenceKhz),
                       kDenominator, static_cast<uint8_t>(oscillatorKhz / referenceKhz), divider.select};
    }
    return std::nullopt;
}

std::vector<Timing> parseTimings(Bytes table) {
    std::vector<Timing> timings;
    for (ByteReader in{table}; in.rest().size() >= kTimingBytes;) {
        if (const Timing timing = readRecord(in); isPlausible(timing.mode))
            timings.push_back(timing);
    }
    return timings;
}

ByteVector timingPayload(const Timing& timing) {
    const DisplayMode& mode = timing.mode;
    const Pll& pll = timing.pll;
    ByteVector payload;
    ByteWriter out{payload};
    out.le32(mode.clockKhz).le16(timing.refreshRate);
    for (const SyncTiming& axis : {mode.horizontal, mode.vertical})
        out.le16(axis.total).le16(axis.active).le16(axis.syncStart).le16(axis.syncWidth());
    out.le16(pll.numerator).le16(pll.denominator).u8(pll.whole).u8(pll.dividerSelect);
    out.u8(mode.horizontal.positive ? 1 : 0).u8(mode.vertical.positive ? 1 : 0);
    out.u8(timing.reducedBlanking).u8(timing.flags);
    return payload;
}

Events parseEvents(Bytes message) {
    constexpr uint32_t kFromDisplay = 0x04;
    enum : uint8_t { Monitor0 = 0x01, Monitor1 = 0x02, Fence = 0x04, JpegError = 0x08, PictureLost = 0x10 };

    ByteReader in{message};
    const uint32_t sources = in.le32();
    const uint32_t fence = in.skip(8).le32();
    const uint8_t bits = in.skip(3).u8();
    if (!in.ok() || (sources & kFromDisplay) == 0)
        return {};
    return {.monitorChanged = {(bits & Monitor0) != 0, (bits & Monitor1) != 0},
            .fence = (bits & Fence) != 0 ? std::optional{fence} : std::nullopt,
            .jpegError = (bits & JpegError) != 0,
            .pictureLost = (bits & PictureLost) != 0};
}

ByteVector cursorPayload(const CursorImage& image) {
    constexpr uint16_t kWithAlpha = 1;
    ByteVector payload;
    ByteWriter out{payload};
    out.le16(kWithAlpha).le16(kCursorSize).le16(kCursorSize).le16(kCursorSize * Canvas::kPixelBytes);
    out.bytes(image);
    return payload;
}

ByteVector fullVolumePayload() {
    constexpr uint8_t kLeftAndRight = 0x03;
    constexpr uint32_t kFull = 31;
    constexpr uint32_t kAtPowerUp = 15;
    constexpr int kUnusedChannels = 6;
    ByteVector payload;
    ByteWriter out{payload};
    out.u8(kLeftAndRight).zeros(7).le32(kFull).le32(kFull);
    for (int channel = 0; channel < kUnusedChannels; ++channel)
        out.le32(kAtPowerUp);
    return payload;
}

ByteVector soundEnginePayload(bool running, Bytes state) {
    ByteReader in{state};
    const uint16_t format = in.skip(2).le16();
    const uint32_t ringBytes = in.skip(8).le32();
    ByteVector payload;
    ByteWriter{payload}.le16(running ? 1 : 0).le16(format).le32(0).le32(kSoundLeadBytes).le32(ringBytes);
    return payload;
}

bool carriesSound(const DisplayMode& mode) {
    constexpr int kShortestBlanking = 112;
    return mode.horizontal.total - mode.width() >= kShortestBlanking;
}

} // namespace pb::trigger::t6
