#include "sim/trigger/monitors.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace pb::sim {
namespace {

constexpr size_t kBlockBytes = 128;
constexpr size_t kTimingSlots = 3;

void writeTiming(ByteWriter& out, const DisplayMode& mode) {
    constexpr int kWidthMm = 528;
    constexpr int kHeightMm = 297;
    constexpr uint8_t kSeparateSync = 0x18;
    const SyncTiming& across = mode.horizontal;
    const SyncTiming& down = mode.vertical;
    const auto writePair = [&](int first, int second) {
        out.u8(first).u8(second).u8(first >> 8 << 4 | second >> 8);
    };

    out.le16(mode.clockKhz / 10);
    writePair(across.active, across.total - across.active);
    writePair(down.active, down.total - down.active);
    // The porches and sync widths of the modes here need no upper bits.
    out.u8(across.syncStart - across.active).u8(across.syncWidth());
    out.u8((down.syncStart - down.active) << 4 | down.syncWidth()).u8(0);
    writePair(kWidthMm, kHeightMm);
    out.zeros(2).u8(kSeparateSync | (down.positive ? 4 : 0) | (across.positive ? 2 : 0));
}

void finishBlock(ByteVector& edid) {
    edid.resize(roundUp(edid.size(), kBlockBytes));
    for (const uint8_t byte : Bytes{edid}.last(kBlockBytes).first(kBlockBytes - 1))
        edid.back() -= byte;
}

/// An HDMI monitor with speakers, which also takes 640x480, 800x600 and 1024x768.
ByteVector describeMonitor(std::string_view name, const std::vector<DisplayMode>& modes) {
    constexpr uint16_t kMaker = 0x4d2d; // SIM.
    constexpr uint8_t kNameTag = 0xfc;
    constexpr uint8_t kUnusedTag = 0x10;
    constexpr size_t kUnusedStandardTimings = 16;
    constexpr auto kChromaticity =
        std::to_array<uint8_t>({0xee, 0x95, 0xa3, 0x54, 0x4c, 0x99, 0x26, 0x0f, 0x50, 0x54});
    // CEA revision 3 with basic audio: stereo PCM at 48 kHz and 16 bits, and the HDMI block.
    constexpr auto kExtension = std::to_array<uint8_t>(
        {0x02, 3, 14, 0x40, 0x23, 0x09, 0x04, 0x01, 0x65, 0x03, 0x0c, 0x00, 0x10, 0x00});

    ByteVector edid;
    ByteWriter out{edid};
    out.be32(0x00ffffff).be32(0xffffff00).be16(kMaker).le16(modes.front().height()).le32(1);
    out.u8(1).u8(30).u8(1).u8(3);                     // Week 1 of 2020, version 1.3.
    out.u8(0x80).u8(53).u8(30).u8(120).u8(0x0a);      // Digital, 53 x 30 cm, gamma 2.2, a preferred timing.
    out.bytes(kChromaticity).u8(0x21).u8(0x08).u8(0); // The three small modes.
    out.bytes(ByteVector(kUnusedStandardTimings, 0x01));
    for (const DisplayMode& mode : modes)
        writeTiming(out, mode);
    out.be32(kNameTag).u8(0).bytes(asBytes(fmt::format("{:13}", fmt::format("Model {}\n", name))));
    for (size_t slot = modes.size(); slot < kTimingSlots; ++slot)
        out.be32(kUnusedTag).zeros(14);
    out.u8(1);
    finishBlock(edid);
    out.bytes(kExtension);
    finishBlock(edid);
    return edid;
}

} // namespace

bool isMonitorName(std::string_view name) {
    return name == "none" || monitorNamed(name).has_value();
}

PluggedMonitor monitorNamed(std::string_view name) {
    if (name == "720p")
        return describeMonitor(name, {k720p});
    if (name == "1080p")
        return describeMonitor(name, {k1080p, k720p});
    if (name == "4k")
        return describeMonitor(name, {k2160p60, k2160p30, k1080p});
    if (name == "no-edid")
        return ByteVector{};
    return std::nullopt;
}

} // namespace pb::sim
