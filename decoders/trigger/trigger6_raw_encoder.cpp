#include "decoders/trigger/trigger6_encoders.hpp"

#include <libyuv/convert_from_argb.h>
#include <libyuv/planar_functions.h>

namespace pb::trigger::t6 {
namespace {

constexpr int kColumnStep = 16;
constexpr int kBgrPitchStep = 32;
constexpr int kBgrBytes = 3;

/// The shape of a format. A rectangle's data is two parts in the ratio 2:1: two rows of Y for each of UV, or
/// three rows of B, G, R.
struct Layout {
    Format format;

    bool packed() const { return format == Format::Bgr; }
    int rowStep() const { return packed() ? 3 : 2; }
    int columns(int width) const { return roundUp(width, packed() ? kBgrPitchStep : kColumnStep); }
    int rowBytes(int width) const { return packed() ? width * kBgrBytes : width; }
    uint32_t bytes(int width, int rows) const {
        return packed() ? width * rows * kBgrBytes : width * rows * 3 / 2;
    }
    /// With the rows that a rectangle at the bottom may be rounded into.
    uint32_t bufferBytes(int width, int height) const {
        return roundUp(kCommandBytes + bytes(columns(width), height + rowStep()), kPageBytes);
    }
};

class RawEncoder : public Encoder {
public:
    RawEncoder(const Target& target, Format format)
        : target_{target},
          layout_{format},
          whole_{0, 0, layout_.columns(target.width), roundUp(target.height, layout_.packed() ? 1 : 2)} {
        lacking_.fill(Damage{whole_});
    }

    std::string_view name() const override { return layout_.packed() ? "RGB" : "YUV"; }

    void encode(const Canvas& canvas, const Damage& damage, Update& update) override {
        for (const Rect& rect : damage.rects()) {
            for (Damage& lacking : lacking_)
                lacking.add(rect.aligned(kColumnStep, 2).within(whole_));
        }
        const Damage lacking = std::exchange(lacking_[hidden_], {});
        if (target_.wholeFrames || lacking.area() == whole_.area()) {
            sendWhole(canvas, update);
        } else {
            for (const Rect& rect : lacking.rects())
                sendRect(canvas, rect, update);
            flip(update, update.room(kCommandBytes));
        }
        hidden_ = (hidden_ + 1) % kFrameBuffers;
    }

private:
    uint32_t hiddenAddress() const {
        return target_.memory.start + hidden_ * layout_.bufferBytes(target_.width, target_.height);
    }

    Surface hiddenSurface() const {
        const uint32_t pitch = layout_.rowBytes(whole_.width());
        const uint32_t firstPlane = hiddenAddress() + kCommandBytes;
        return {layout_.format, pitch, firstPlane, firstPlane + pitch * whole_.height()};
    }

    void sendWhole(const Canvas& canvas, Update& update) {
        const MutableBytes payload =
            update.room(kCommandBytes + layout_.bytes(whole_.width(), whole_.height()));
        convert(canvas, whole_, &payload[kCommandBytes]);
        flip(update, payload);
    }

    /// `payload` is the update's room, with space for the command at its start.
    void flip(Update& update, MutableBytes payload) {
        const auto length = static_cast<uint32_t>(payload.size());
        command_.clear();
        writeFlip(
            ByteWriter{command_}, target_.output,
            {.dataBytes = length - kCommandBytes, .fence = ++*target_.fence, .surface = hiddenSurface()});
        std::ranges::copy(command_, payload.begin());
        addFragmentedPayload(update, hiddenAddress(), length);
    }

    void sendRect(const Canvas& canvas, const Rect& rect, Update& update) {
        const int step = layout_.rowStep();
        const int mostRows = static_cast<int>(kLargestRawBlock / layout_.bytes(rect.width(), step)) * step;
        for (int top = rect.top; top < rect.bottom; top += mostRows) {
            const int rows = roundUp(std::min(mostRows, rect.bottom - top), step);
            convert(canvas, {rect.left, top, rect.right, top + rows},
                    update.room(layout_.bytes(rect.width(), rows)).data());

            Surface corner = hiddenSurface().from(rect.left, top);
            const int firstRows = layout_.packed() ? rows / step * 2 : rows;
            if (layout_.packed())
                corner.secondPlane = corner.firstPlane + firstRows * corner.pitch;
            addRawRect(update, corner, layout_.rowBytes(rect.width()), firstRows);
        }
    }

    void convert(const Canvas& canvas, const Rect& rect, uint8_t* out) {
        if (layout_.packed())
            libyuv::ARGBToRGB24(canvas.at(rect.left, rect.top), canvas.stride, out,
                                layout_.rowBytes(rect.width()), rect.width(), rect.height());
        else
            convertToNv12(canvas, rect, out);
    }

    /// libyuv makes full-range YUV only in three planes. Going band by band keeps two of them in the cache.
    void convertToNv12(const Canvas& canvas, const Rect& rect, uint8_t* out) {
        constexpr int kBandRows = 16;
        const int width = rect.width();
        const int half = width / 2;
        const size_t planeBytes = static_cast<size_t>(half) * kBandRows / 2;
        chroma_.resize(std::max(chroma_.size(), 2 * planeBytes));
        uint8_t* const u = chroma_.data();
        uint8_t* const v = u + planeBytes;
        for (int row = 0; row < rect.height(); row += kBandRows) {
            const int rows = std::min(kBandRows, rect.height() - row);
            uint8_t* const luma = out + ptrdiff_t{row} * width;
            uint8_t* const pairs = out + ptrdiff_t{rect.height() + row / 2} * width;
            libyuv::ARGBToJ420(canvas.at(rect.left, rect.top + row), canvas.stride, luma, width, u, half, v,
                               half, width, rows);
            libyuv::MergeUVPlane(u, half, v, half, pairs, width, half, rows / 2);
        }
    }

    Target target_;
    Layout layout_;
    Rect whole_; ///< With its padding.
    std::array<Damage, kFrameBuffers> lacking_;
    uint32_t hidden_ = 0;
    ByteVector command_;
    ByteVector chroma_;
};

} // namespace

uint32_t rawMemory(Format format, int width, int height) {
    return kFrameBuffers * Layout{format}.bufferBytes(width, height);
}

std::unique_ptr<Encoder> makeRawEncoder(const Target& target, Format format) {
    return std::make_unique<RawEncoder>(target, format);
}

} // namespace pb::trigger::t6
