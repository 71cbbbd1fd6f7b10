#include "sinks/display/edid_descriptor.hpp"

#include <algorithm>

namespace pb::edid {
namespace {

constexpr size_t kTimingFlagsOffset = 17;
constexpr uint8_t kPositiveHorizontal = 0x02;
constexpr uint8_t kPositiveVertical = 0x04;
constexpr uint8_t kSeparateSync = 0x18;
constexpr uint8_t kInterlaced = 0x80;
constexpr int kClockStepKhz = 10;

/// A field whose upper bits are kept apart, at `shift` in the byte `upper`.
int joined(int lower, int lowerBits, int upper, int shift, int upperBits) {
    return lower | (upper >> shift & ((1 << upperBits) - 1)) << lowerBits;
}

SyncTiming syncTiming(Bytes sizes, int frontPorch, int syncWidth, bool positive) {
    const int active = joined(sizes[0], 8, sizes[2], 4, 4);
    const int blanking = joined(sizes[1], 8, sizes[2], 0, 4);
    const int start = active + frontPorch;
    return SyncTiming{active, start, start + syncWidth, active + blanking, positive}.withBackPorch();
}

} // namespace

Descriptor descriptorAt(Bytes bytes, size_t offset) {
    Descriptor descriptor{};
    std::ranges::copy(bytes.subspan(offset, kDescriptorBytes), descriptor.begin());
    return descriptor;
}

std::optional<Tag> tagOf(const Descriptor& descriptor) {
    return ByteReader{descriptor}.le16() == 0 ? std::optional{Tag{descriptor[3]}} : std::nullopt;
}

Descriptor unusedDescriptor() {
    return {0, 0, 0, static_cast<uint8_t>(Tag::Unused)};
}

DisplayMode readDetailedTiming(const Descriptor& descriptor) {
    const Bytes timing{descriptor};
    const int upper = timing[11];
    const uint8_t flags = timing[kTimingFlagsOffset];
    const DisplayMode mode{
        .clockKhz = ByteReader{timing}.le16() * kClockStepKhz,
        .horizontal = syncTiming(timing.subspan(2), joined(timing[8], 8, upper, 6, 2),
                                 joined(timing[9], 8, upper, 4, 2), (flags & kPositiveHorizontal) != 0),
        .vertical = syncTiming(timing.subspan(5), joined(timing[10] >> 4, 4, upper, 2, 2),
                               joined(timing[10] & 0x0f, 4, upper, 0, 2), (flags & kPositiveVertical) != 0)};
    if ((flags & kInterlaced) != 0)
        return {.horizontal = {.active = mode.width()}, .vertical = {.active = 2 * mode.height()}};
    return mode;
}

std::optional<Descriptor> writeDetailedTiming(const DisplayMode& mode, const Descriptor& model) {
    const SyncTiming& across = mode.horizontal;
    const SyncTiming& down = mode.vertical;
    const int frontAcross = across.syncStart - across.active;
    const int frontDown = down.syncStart - down.active;
    DisplayMode rounded = mode;
    rounded.clockKhz = roundUp(mode.clockKhz, kClockStepKhz);

    ByteVector bytes;
    ByteWriter out{bytes};
    out.le16(rounded.clockKhz / kClockStepKhz);
    for (const SyncTiming& axis : {across, down}) {
        const int blanking = axis.total - axis.active;
        out.u8(axis.active).u8(blanking).u8(axis.active >> 8 << 4 | blanking >> 8);
    }
    out.u8(frontAcross).u8(across.syncWidth()).u8(frontDown << 4 | (down.syncWidth() & 0x0f));
    out.u8(frontAcross >> 8 << 6 | across.syncWidth() >> 8 << 4 | frontDown >> 4 << 2 |
           down.syncWidth() >> 4);
    out.bytes(Bytes{model}.subspan(bytes.size(), 3)).zeros(2);
    out.u8(kSeparateSync | (across.positive ? kPositiveHorizontal : 0) |
           (down.positive ? kPositiveVertical : 0));

    const Descriptor descriptor = descriptorAt(bytes, 0);
    return readDetailedTiming(descriptor) == rounded ? std::optional{descriptor} : std::nullopt;
}

bool Ranges::hold(const DisplayMode& mode) const {
    const int64_t lineKhz = (int64_t{mode.clockKhz} + mode.horizontal.total / 2) / mode.horizontal.total;
    return lowestHz <= mode.refreshRate() && mode.refreshRate() <= highestHz && lowestLineKhz <= lineKhz &&
           lineKhz <= highestLineKhz && mode.clockKhz <= highestClockKhz;
}

Ranges readRanges(const Descriptor& descriptor) {
    constexpr int kRangeClockStepKhz = 10'000;
    // Byte 4 has a bit for each of the four rates, which adds 255 to it.
    const auto rate = [&](size_t index) {
        return descriptor[5 + index] + (descriptor[4] >> index & 1) * 255;
    };
    // Monitors with adaptive sync give their fastest line rate twice, though they list slower modes.
    const int lowestLineKhz = rate(2) == rate(3) ? 0 : rate(2);
    return {rate(0), rate(1), lowestLineKhz, rate(3), descriptor[9] * kRangeClockStepKhz};
}

} // namespace pb::edid
