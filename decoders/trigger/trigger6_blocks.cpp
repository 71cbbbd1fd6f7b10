#include "decoders/trigger/trigger6_blocks.hpp"

namespace pb::trigger::t6 {
namespace {

constexpr uint32_t kDisplaySession = 0;
constexpr uint32_t kSoundSession = 3;
constexpr uint32_t kRawRectSession = 7;
constexpr uint32_t kFlipFirstOutput = 3;
constexpr uint32_t kJpegRect = 7;
constexpr uint8_t kResetDecoder = 0x80;

ByteWriter& startCommand(ByteWriter& out, uint32_t code, const Command& command) {
    out.le32(code).le32(command.dataBytes).le32(command.fence);
    return out.le32(static_cast<uint32_t>(command.surface.format));
}

void endCommand(ByteWriter& out, size_t gap, const Command& command) {
    out.le32(static_cast<uint32_t>(command.data)).zeros(gap).u8(command.resetDecoder ? kResetDecoder : 0);
}

struct Payload {
    uint32_t session = 0;
    uint32_t address = 0;
    uint32_t length = 0;
};

void addFragment(Update& update, const Payload& payload, uint32_t offset, uint32_t size) {
    const uint32_t moreFollow = offset + size < payload.length ? 1 : 0;
    update.header().le32(payload.session).le32(payload.length).le32(payload.address);
    update.header().le32(size).le32(offset).le32(moreFollow).zeros(8);
    update.finishBlock(size);
}

} // namespace

Surface Surface::from(int x, int y) const {
    if (format == Format::Bgr)
        return {format, pitch, firstPlane + y * pitch + x * 3, 0};
    return {format, pitch, firstPlane + y * pitch + x, secondPlane + y / 2 * pitch + x};
}

void writeFlip(ByteWriter out, int output, const Command& command) {
    const Surface& surface = command.surface;
    const bool packed = surface.format == Format::Bgr;
    // The unused planes are as the Windows driver sends them.
    const uint32_t thirdPlane = command.data == Format::Nv12 ? surface.firstPlane : 0;
    startCommand(out, kFlipFirstOutput + output, command)
        .le16(surface.pitch)
        .le16(packed ? 0 : surface.pitch);
    out.le32(surface.firstPlane).le32(packed ? surface.firstPlane : surface.secondPlane).le32(thirdPlane);
    endCommand(out, 11, command);
}

void writeJpegRect(ByteWriter out, int width, int height, const Command& command) {
    const Surface& surface = command.surface;
    startCommand(out, kJpegRect, command).le16(width).le16(height).le16(surface.pitch).le16(surface.pitch);
    out.le32(surface.firstPlane).le32(surface.secondPlane).le32(0);
    endCommand(out, 7, command);
}

void addWholePayload(Update& update, uint32_t address, uint32_t length) {
    addFragment(update, {kDisplaySession, address, length}, 0, length);
}

void addFragmentedPayload(Update& update, uint32_t address, uint32_t length) {
    // The Windows driver also starts a fragment at each multiple of this.
    constexpr uint32_t kStretch = 1023 << 10;
    for (uint32_t offset = 0; offset < length;) {
        const uint32_t size = std::min({kLargestRawBlock, kStretch - offset % kStretch, length - offset});
        addFragment(update, {kDisplaySession, address, length}, offset, size);
        offset += size;
    }
}

void addRawRect(Update& update, const Surface& target, int rowBytes, int rows) {
    const auto length = static_cast<uint32_t>(rowBytes * rows * 3 / 2);
    ByteWriter out = update.header();
    out.le32(kRawRectSession).le32(length).le32(target.firstPlane).le32(target.secondPlane);
    out.le16(target.pitch).le16(target.pitch).le16(rowBytes).le16(rows).zeros(8);
    update.finishBlock(length);
}

void addSound(Update& update, Bytes samples) {
    const auto length = static_cast<uint32_t>(samples.size());
    std::ranges::copy(samples, update.room(length).begin());
    addFragment(update, {kSoundSession, 0, length}, 0, length);
}

} // namespace pb::trigger::t6
