#include "sim/trigger/trigger6_replies.hpp"

#include "sim/trigger/monitors.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pb::sim::trigger6 {
namespace {

constexpr size_t kRecordBytes = 32;
constexpr double kReferenceKhz = 40'000;
constexpr std::array kDividerBySelect{32, 8, 16, 4};

struct TableRow {
    DisplayMode mode;
    uint16_t thousandths;
    uint8_t whole;
    uint8_t select;
};

constexpr auto kTable = std::to_array<TableRow>({
    {k480p, 140, 20, 0},
    {k600p, 0, 32, 0},
    {k768p, 0, 26, 2},
    {k720p, 699, 29, 2},
    {k1080p, 699, 29, 1},
    {k1200p, 649, 38, 1},
    {k1152p, 399, 39, 1},
    {k1600p, 850, 26, 3},
    {k2160p30, 699, 29, 3},
});

size_t modeCount(size_t output, const TriggerOptions& options) {
    return output == 0 && !options.shortTable ? kTable.size() : kTable.size() - 2;
}

ByteVector word(uint32_t value) {
    ByteVector bytes;
    ByteWriter{bytes}.le32(value);
    return bytes;
}

SyncTiming readAxis(ByteReader& in) {
    const int total = in.le16();
    const int active = in.le16();
    const int start = in.le16();
    return {active, start, start + in.le16(), total};
}

} // namespace

UsbDescription describeAdapter(UsbSpeed speed) {
    const uint16_t packetSize = speed == UsbSpeed::Super ? 1024 : 512;
    const UsbInterface interface{.kind = {0xff, 0, 0},
                                 .endpoints = {
                                     {.address = 0x81, .maxPacketSize = packetSize},
                                     {.address = kBulkEndpoint, .maxPacketSize = packetSize, .maxBurst = 15},
                                     {.address = kInterruptEndpoint,
                                      .type = UsbTransferType::Interrupt,
                                      .maxPacketSize = 64,
                                      .interval = 5},
                                 }};
    UsbDescription adapter{.vendor = 0x0711, .product = 0x5601, .revision = 0x1010, .speed = speed};
    adapter.kind = {0xff, 0, 0};
    adapter.manufacturer = {1, "MCT Corp."};
    adapter.name = {2, "T6 USB Station"};
    adapter.milliamps = 400;
    adapter.interfaces = {interface};
    return adapter;
}

std::optional<ByteVector> information(unsigned index) {
    enum : unsigned { Platform, BootVersion, ImageVersion, BoardName, FeatureLevel, Serial };
    switch (index) {
    case Platform: return word(1);
    case BootVersion: return word(0x160628b9);
    case ImageVersion: return word(0x21081301);
    case BoardName: return ByteVector{'D', '9', '0', '5', '8', 'H', 'V', 0, 0, 0, 0, 0, 0, 0, 0, 0};
    case FeatureLevel: return word(8);
    case Serial: return ByteVector(8);
    default: return std::nullopt;
    }
}

ByteVector displaySection(const TriggerOptions& options) {
    constexpr uint32_t kTransmitter = 2;
    constexpr uint32_t kVga = 1;
    constexpr size_t kNameBytes = 64;
    ByteVector section;
    ByteWriter out{section};
    out.bytes(asBytes(std::string_view{"DISP"}))
        .le32(0x8b0)
        .le32(0)
        .le16(0x0711)
        .le16(0x5621)
        .zeros(kNameBytes);
    out.le32(1).le32(0x02008003); // Version and features.
    out.le32(kTransmitter | modeCount(0, options) << 8)
        .le32(options.secondOutput ? kVga | modeCount(1, options) << 8 : 0)
        .zeros(16);
    return section;
}

ByteVector modeTable(size_t output, const TriggerOptions& options) {
    ByteVector table;
    ByteWriter out{table};
    for (const auto& [mode, thousandths, whole, select] :
         std::span{kTable}.first(modeCount(output, options))) {
        const SyncTiming& across = mode.horizontal;
        const SyncTiming& down = mode.vertical;
        out.le32(mode.clockKhz).u8(mode.refreshRate()).u8(0);
        out.le16(across.total).le16(across.active).le16(across.syncStart).le16(across.syncWidth());
        out.le16(down.total).le16(down.active).le16(down.syncStart).le16(down.syncWidth());
        out.le16(thousandths).le16(1000).u8(whole).u8(select).u8(across.positive).u8(down.positive).zeros(2);
    }
    return table;
}

ByteVector soundState() {
    ByteVector state;
    ByteWriter{state}.zeros(12).le32(kSoundRingBytes);
    return state;
}

DisplayMode checkTiming(Bytes record, bool checkClock) {
    constexpr int kFastestKhz = 333'000;
    constexpr int kBlackUltrawideKhz = 319'750;
    constexpr int kLongestSide = 4096;
    constexpr double kSlowestOscillatorKhz = 799'000;
    constexpr double kTolerance = 0.001;

    ByteReader in{record};
    const DisplayMode mode{static_cast<int>(in.le32()), readAxis(in.skip(2)), readAxis(in)};
    if (record.size() != kRecordBytes || !mode.valid() ||
        std::max(mode.width(), mode.height()) > kLongestSide)
        throw Error{"a timing is malformed, or its sync lies inside the picture"};
    if (!checkClock)
        return mode;

    if (mode.width() == 3440 && mode.clockKhz >= kBlackUltrawideKhz)
        throw Error{"3440x1440 stays black at this clock, and can hang the monitor"};
    const double numerator = in.le16();
    const double fraction = numerator / std::max<int>(in.le16(), 1);
    const double oscillatorKhz = kReferenceKhz * (in.u8() + fraction);
    const double clockKhz = oscillatorKhz / kDividerBySelect[in.u8() % kDividerBySelect.size()];
    if (oscillatorKhz < kSlowestOscillatorKhz || mode.clockKhz > kFastestKhz ||
        std::abs(clockKhz / mode.clockKhz - 1) > kTolerance)
        throw Error{fmt::format("the PLL cannot make {} kHz with these values", mode.clockKhz)};
    return mode;
}

} // namespace pb::sim::trigger6
