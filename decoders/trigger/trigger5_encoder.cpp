#include "decoders/trigger/trigger5_encoder.hpp"

#include "decoders/trigger/trigger5_compression.hpp"

#include <libyuv/convert_from_argb.h>

namespace pb::trigger::t5 {
namespace {

constexpr uint8_t kMagic = 0xfb;
constexpr uint8_t kHeaderBytes = 20;
constexpr unsigned kCounterMask = 0x0fff;
constexpr unsigned kCompressed = 0x1000;
constexpr unsigned kDepth32 = 0x2000;
constexpr uint8_t kPlainFlags = 0x01;
constexpr uint8_t kCompressedFlags = 0x71;
constexpr uint8_t kCursorUpload = 0x10;
constexpr unsigned kCursorCommandShift = 28;
constexpr uint32_t kShowCursor = 3;
constexpr uint32_t kHideCursor = 5;
constexpr int kColumnStep = 4;
constexpr int kPixelBytes = 3;

Rect cursorRect(CursorPosition position) {
    const int x = std::max(position.x, 0);
    const int y = std::max(position.y, 0);
    return {x, y, x + kCursorSize, y + kCursorSize};
}

/// Where the width is no multiple of the step, whole rows are the only known way to the last columns.
Rect sendable(const Rect& rect, const Canvas& canvas) {
    const Rect aligned = rect.aligned(kColumnStep, 1);
    return aligned.right <= canvas.width ? aligned : Rect{0, rect.top, canvas.width, rect.bottom};
}

} // namespace

struct PacketWriter::Header {
    unsigned format = 0;
    Rect rect;
    size_t length = 0;
    uint32_t cursorCommand = 0;
    uint8_t flags = kPlainFlags;
    uint8_t cursorFlags = 0;
};

void PacketWriter::add(Update& update, const Header& header) {
    const Rect& rect = header.rect;
    const std::array<unsigned, 9> words{
        kMagic | kHeaderBytes << 8,
        header.format | (counter_++ & kCounterMask),
        static_cast<unsigned>(rect.left),
        static_cast<unsigned>(rect.top),
        static_cast<unsigned>(rect.width()),
        static_cast<unsigned>(rect.height()),
        static_cast<uint16_t>(header.length),
        static_cast<unsigned>((header.length | header.cursorCommand << kCursorCommandShift) >> 16),
        static_cast<unsigned>(header.flags | header.cursorFlags << 8),
    };
    ByteWriter out = update.header();
    unsigned sum = 0;
    for (const unsigned word : words) {
        out.le16(word);
        sum += word + (word >> 8);
    }
    out.u8(0).u8(-sum); // The header's bytes add up to zero.
    update.finishBlock(header.length);
}

void PacketWriter::addPicture(Update& update, const Rect& rect, size_t length, bool compressed) {
    add(update, {.format = compressed ? kCompressed : 0,
                 .rect = rect,
                 .length = length,
                 .flags = compressed ? kCompressedFlags : kPlainFlags});
}

void PacketWriter::addCursorImage(Update& update, const CursorImage& image, CursorPosition position) {
    std::ranges::copy(image, update.room(image.size()).begin());
    add(update, {.format = kDepth32,
                 .rect = cursorRect(position),
                 .length = image.size(),
                 .cursorFlags = kCursorUpload});
}

void PacketWriter::addCursorSwitch(Update& update, bool visible, CursorPosition position) {
    add(update, {.format = kDepth32,
                 .rect = cursorRect(position),
                 .cursorCommand = visible ? kShowCursor : kHideCursor});
}

void PictureEncoder::encode(const Canvas& canvas, const Damage& damage, Update& update) {
    Damage aligned;
    for (const Rect& rect : damage.rects())
        aligned.add(sendable(rect, canvas));
    for (const Rect& rect : aligned.rects())
        encodeRect(canvas, rect, update);
}

void PictureEncoder::encodeRect(const Canvas& canvas, const Rect& rect, Update& update) {
    auto length = static_cast<size_t>(rect.area() * kPixelBytes);
    if (compressed_)
        plain_.resize(std::max(plain_.size(), length));
    const MutableBytes plain = compressed_ ? MutableBytes{plain_}.first(length) : update.room(length);
    libyuv::ARGBToRGB24(canvas.at(rect.left, rect.top), canvas.stride, plain.data(),
                        rect.width() * kPixelBytes, rect.width(), rect.height());
    if (compressed_)
        length = compress(plain, update.room(compressionRoom(length)));
    packets_.addPicture(update, rect, length, compressed_);
}

} // namespace pb::trigger::t5
