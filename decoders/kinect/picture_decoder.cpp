#include "decoders/kinect/picture_decoder.hpp"

#include "decoders/kinect/compression.hpp"
#include "decoders/kinect/depth.hpp"

#include <libyuv/planar_functions.h>

#include <array>
#include <cstring>

namespace pb::kinect {
namespace {

/// The camera uses all of 0 to 255, and video programs expect 16 to 235, or to 240 for chroma.
void limitRange(MutableBytes yuyv) {
    // Pieces of a fixed length, which compilers vectorise.
    std::array<uint16_t, 640> piece{};
    for (; yuyv.size() >= sizeof piece; yuyv = yuyv.subspan(sizeof piece)) {
        std::memcpy(piece.data(), yuyv.data(), sizeof piece);
        for (uint16_t& pixel : piece) {
            const auto luma = static_cast<uint16_t>((pixel & 0xff) * 220 + 16 * 256 + 128);
            const auto chroma = static_cast<uint16_t>((pixel >> 8) * 225 + 16 * 256 + 64);
            pixel = static_cast<uint16_t>((chroma & 0xff00) | luma >> 8);
        }
        std::memcpy(yuyv.data(), piece.data(), sizeof piece);
    }
}

/// Pairs of pixels change places, and within each pair the two lumas do.
void mirrorYuyv(const ImageFormat& format, MutableBytes yuyv) {
    constexpr size_t kPairBytes = 4;
    for (size_t start = 0; start < yuyv.size(); start += format.stride()) {
        uint8_t* left = &yuyv[start];
        uint8_t* right = left + format.stride() - kPairBytes;
        for (; left < right; left += kPairBytes, right -= kPairBytes) {
            std::swap(left[0], right[2]);
            std::swap(left[1], right[1]);
            std::swap(left[2], right[0]);
            std::swap(left[3], right[3]);
        }
    }
}

} // namespace

Bytes PictureDecoder::decode(Bytes frame, Demosaic demosaic, Flip flip, InfraredLevels levels) {
    yuyv_.resize(format_.decoded().size());
    return decodeInto(yuyv_, frame, demosaic, flip, levels) ? Bytes{yuyv_} : Bytes{};
}

bool PictureDecoder::decodeInto(MutableBytes yuyv, Bytes frame, Demosaic demosaic, Flip flip,
                                InfraredLevels levels) {
    const bool tooShort = !format_.stream.variableLength && frame.size() < format_.stream.frameSize;
    if (tooShort || !convert(frame, demosaic, levels, yuyv))
        return false;
    if (flip.horizontal)
        mirrorYuyv(format_.decoded(), yuyv);
    if (flip.vertical)
        flipVertically(yuyv, format_.decoded().stride());
    return true;
}

Bytes PictureDecoder::unpackInfrared(Bytes frame, Flip flip) {
    if (frame.size() < format_.stream.frameSize)
        return {};
    infrared_.resize(static_cast<size_t>(format_.width) * format_.height);
    unpack10Bits(frame, infrared_);
    applyFlip(flip, std::span{infrared_}, format_.width);
    return asBytes(infrared_);
}

bool PictureDecoder::convert(Bytes frame, Demosaic demosaic, InfraredLevels levels, MutableBytes yuyv) {
    const int width = format_.width;
    switch (format_.encoding) {
    case PictureEncoding::Bayer: demosaicGrbgToYuyv(frame, width, format_.height, yuyv, demosaic); break;
    case PictureEncoding::Uyvy: // It exchanges the bytes of each pair, whatever they mean.
        libyuv::SwapUVPlane(frame.data(), 2 * width, yuyv.data(), 2 * width, width, format_.height);
        limitRange(yuyv);
        break;
    case PictureEncoding::Infrared:
        unpackInfrared(frame);
        toneMap_.paint(infrared_, levels, yuyv);
        break;
    case PictureEncoding::CompressedYuv:
        if (!decompressYuv(frame, width, yuyv))
            return false;
        limitRange(yuyv);
        break;
    }
    return true;
}

} // namespace pb::kinect
