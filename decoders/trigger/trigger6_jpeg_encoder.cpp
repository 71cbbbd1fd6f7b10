#include "base/error.hpp"
#include "decoders/trigger/trigger6_encoders.hpp"

#include <turbojpeg.h>

namespace pb::trigger::t6 {
namespace {

constexpr int kStep = 32; ///< Of the decoder's rectangles, and so of the planes.
/// The decoder reads ahead by up to this much.
constexpr uint32_t kPadding = 1024;
/// With its 32-byte header, a payload then fills whole USB packets, as the Windows driver's do.
constexpr uint32_t kHeaderBytes = 32;
constexpr uint32_t kLongestPayload = 2 << 20;
/// Nothing says when a payload has been decoded, so they lie end to end and go round this, as the Windows
/// driver's do. Resetting the decoder at the wrap, as another driver does, has hung a chip.
constexpr uint32_t kStagingBytes = 3 * kLongestPayload;
constexpr int kQualityStep = 15;

uint32_t lumaBytes(int width, int height) {
    return roundUp(width, kStep) * roundUp(height, kStep);
}

uint32_t bufferBytes(int width, int height) {
    return roundUp(lumaBytes(width, height) * 3 / 2 + 2 * kPadding, kPageBytes);
}

uint32_t paddedLength(size_t jpegBytes) {
    const auto least = static_cast<uint32_t>(kCommandBytes + jpegBytes + kPadding);
    return roundUp(least + kHeaderBytes, kPadding) - kHeaderBytes;
}

class JpegEncoder : public Encoder {
public:
    JpegEncoder(const Target& target, int quality)
        : target_{target}, quality_{quality}, compressor_{tjInitCompress()} {
        if (!compressor_)
            throw std::bad_alloc{};
    }

    std::string_view name() const override { return "JPEG"; }

    void encode(const Canvas& canvas, const Damage& damage, Update& update) override {
        const Rect padded{0, 0, roundUp(canvas.width, kStep), canvas.height};
        Damage aligned;
        for (const Rect& rect : damage.rects())
            aligned.add(rect.aligned(kStep, kStep).within(padded));

        if (target_.wholeFrames || aligned.area() > padded.area() / 2) {
            visible_ = (visible_ + 1) % kFrameBuffers;
            send(canvas, canvas.bounds(), update);
            return;
        }
        for (const Rect& rect : aligned.rects())
            send(canvas, rect, update);
    }

private:
    Surface visibleSurface() const {
        const int width = target_.width;
        const int height = target_.height;
        const uint32_t luma = target_.memory.start + kStagingBytes + visible_ * bufferBytes(width, height);
        return {Format::Nv12, static_cast<uint32_t>(roundUp(width, kStep)), luma,
                luma + lumaBytes(width, height) + kPadding};
    }

    void send(const Canvas& canvas, const Rect& rect, Update& update) {
        const MutableBytes room =
            update.room(paddedLength(tjBufSize(rect.width(), rect.height(), TJSAMP_420)));
        const MutableBytes data = room.subspan(kCommandBytes);
        const size_t jpegBytes = compressToFit(canvas, rect, data);
        const uint32_t length = paddedLength(jpegBytes);
        std::ranges::fill(data.first(length - kCommandBytes).subspan(jpegBytes), 0);

        const Command command{.dataBytes = length - kCommandBytes,
                              .fence = ++*target_.fence,
                              .surface = visibleSurface().from(rect.left, rect.top),
                              .data = Format::Jpeg,
                              .resetDecoder = std::exchange(first_, false)};
        command_.clear();
        if (rect == canvas.bounds())
            writeFlip(ByteWriter{command_}, target_.output, command);
        else
            writeJpegRect(ByteWriter{command_}, rect.width(), rect.height(), command);
        std::ranges::copy(command_, room.begin());

        // In one block: some chips show nothing of a JPEG in fragments.
        addWholePayload(update, stage(length), length);
    }

    /// Returns the address for the next payload.
    uint32_t stage(uint32_t length) {
        if (staged_ + length > kStagingBytes)
            staged_ = 0;
        return target_.memory.start + std::exchange(staged_, staged_ + length + kHeaderBytes);
    }

    /// Noise can outgrow a payload, and then has to do with less quality.
    size_t compressToFit(const Canvas& canvas, const Rect& rect, MutableBytes out) {
        for (int quality = quality_; quality > 0; quality -= kQualityStep) {
            uint8_t* start = out.data();
            unsigned long length = out.size();
            if (tjCompress2(compressor_.get(), canvas.at(rect.left, rect.top), rect.width(), canvas.stride,
                            rect.height(), TJPF_BGRX, &start, &length, TJSAMP_420, quality,
                            TJFLAG_NOREALLOC | TJFLAG_ACCURATEDCT) != 0)
                throw Error{std::string{"cannot encode a JPEG: "} + tjGetErrorStr2(compressor_.get())};
            if (paddedLength(length) <= kLongestPayload)
                return length;
        }
        throw Error{"the picture does not fit the adapter's memory as a JPEG", "choose a smaller mode"};
    }

    Target target_;
    int quality_;
    Owned<void, tjDestroy> compressor_;
    uint32_t visible_ = 0;
    uint32_t staged_ = 0;
    bool first_ = true;
    ByteVector command_;
};

} // namespace

uint32_t jpegMemory(int width, int height) {
    return kStagingBytes + kFrameBuffers * bufferBytes(width, height);
}

std::unique_ptr<Encoder> makeJpegEncoder(const Target& target, int quality) {
    return std::make_unique<JpegEncoder>(target, quality);
}

} // namespace pb::trigger::t6
