#include "sim/trigger/monitor_edid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace pb::sim {
namespace {

constexpr size_t kBlockBytes = 128;
constexpr size_t kExtensionCountOffset = 126;

void writeTiming(ByteWriter& out, const DisplayMode& mode, bool interlaced) {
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
    out.zeros(2).u8((interlaced ? 0x80 : 0) | kSeparateSync | (down.positive ? 4 : 0) |
                    (across.positive ? 2 : 0));
}

uint8_t checksumOf(Bytes bytes) {
    return static_cast<uint8_t>(-std::accumulate(bytes.begin(), bytes.end(), 0));
}

void finishBlock(ByteVector& edid) {
    edid.resize(roundUp(edid.size(), kBlockBytes));
    edid.back() = checksumOf(Bytes{edid}.last(kBlockBytes));
}

void writeBase(ByteVector& edid, const MonitorDescription& monitor) {
    constexpr uint16_t kMaker = 0x4d2d; // SIM.
    constexpr uint8_t kNameTag = 0xfc;
    constexpr uint8_t kRangesTag = 0xfd;
    constexpr uint8_t kUnusedTag = 0x10;
    constexpr size_t kStandardTimings = 8;
    constexpr auto kChromaticity =
        std::to_array<uint8_t>({0xee, 0x95, 0xa3, 0x54, 0x4c, 0x99, 0x26, 0x0f, 0x50, 0x54});

    ByteWriter out{edid};
    out.be32(0x00ffffff).be32(0xffffff00).be16(kMaker).le16(monitor.modes.front().height()).le32(1);
    out.u8(1).u8(30).u8(1).u8(3);                                 // Week 1 of 2020, version 1.3.
    out.u8(monitor.analogue ? 0x0e : 0x80).u8(53).u8(30).u8(120); // 53 x 30 cm, gamma 2.2.
    out.u8(monitor.continuous ? 0x0b : 0x0a).bytes(kChromaticity);
    out.be16(monitor.allEstablished ? 0xffff : 0x2108).u8(monitor.allEstablished ? 0x80 : 0);
    for (size_t slot = 0; slot < kStandardTimings; ++slot)
        out.be16(slot < monitor.standardTimings.size() ? monitor.standardTimings[slot] : 0x0101);
    for (const DisplayMode& mode : monitor.modes)
        writeTiming(out, mode, monitor.firstInterlaced && &mode == &monitor.modes.front());
    out.be32(kNameTag).u8(0).bytes(asBytes(fmt::format("{:13}", monitor.name + '\n')));
    if (monitor.lowestHz) { // Up to 165 Hz, 250 kHz and 660 MHz.
        out.be32(kRangesTag)
            .u8(0)
            .u8(*monitor.lowestHz)
            .u8(165)
            .u8(monitor.lowestLineKhz)
            .u8(250)
            .u8(66)
            .u8(0);
        out.bytes(asBytes(std::string_view{"\n      "}));
    }
    while (edid.size() < kExtensionCountOffset)
        out.be32(kUnusedTag).zeros(14);
    out.u8((monitor.analogue ? 0 : 1) + (monitor.displayIdMode ? 1 : 0));
}

void writeCta(ByteVector& edid, const MonitorDescription& monitor) {
    ByteVector blocks;
    ByteWriter out{blocks};
    if (!monitor.videoCodes.empty())
        out.u8(0x40 | monitor.videoCodes.size()).bytes(monitor.videoCodes);
    out.be32(0x23090401); // Stereo PCM at 48 kHz and 16 bits.
    const size_t codes = monitor.hdmiCodes.size();
    out.u8(0x60 | (codes == 0 ? 5 : 10 + codes)).be32(0x030c0010).u8(0);
    if (codes > 0)
        out.u8(0).u8(60).u8(0x20).u8(0).u8(codes << 5).bytes(monitor.hdmiCodes);
    // Revision 3, with basic audio.
    ByteWriter{edid}.u8(0x02).u8(3).u8(4 + blocks.size()).u8(0x40).bytes(blocks);
}

void writeDisplayId(ByteVector& edid, const DisplayMode& mode) {
    constexpr uint32_t kPreferred = 0x84000000; // And 16:9.
    ByteVector section;
    ByteWriter out{section};
    out.be32(0x12170000).u8(0x03).u8(0).u8(20).le32(kPreferred | (mode.clockKhz / 10 - 1));
    for (const SyncTiming& axis : {mode.horizontal, mode.vertical}) {
        out.le16(axis.active - 1).le16(axis.total - axis.active - 1);
        out.le16((axis.syncStart - axis.active - 1) | (axis.positive ? 0x8000 : 0))
            .le16(axis.syncWidth() - 1);
    }
    ByteWriter{edid}.u8(0x70).bytes(section).u8(checksumOf(section));
}

} // namespace

ByteVector edidOf(const MonitorDescription& monitor) {
    ByteVector edid;
    writeBase(edid, monitor);
    finishBlock(edid);
    if (!monitor.analogue) {
        writeCta(edid, monitor);
        finishBlock(edid);
    }
    if (monitor.displayIdMode) {
        writeDisplayId(edid, *monitor.displayIdMode);
        finishBlock(edid);
    }
    return edid;
}

} // namespace pb::sim
