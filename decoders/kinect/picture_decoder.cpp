#include "decoders/kinect/picture_decoder.hpp"

#include "decoders/kinect/compression.hpp"
#include "decoders/kinect/depth.hpp"

#include <libyuv/planar_functions.h>

#include <array>
#include <cstring>

namespace pb::kinect {
namespace {

/// Ten bits of brightness become limited-range grey, in pieces that stay in the cache.
void infraredToYuyv(Bytes packed, MutableBytes yuyv) {
    constexpr size_t kPiecePixels = 640;
    constexpr size_t kPieceBytes = kPiecePixels * 10 / 8;
    constexpr unsigned kBlack = 16;
    constexpr unsigned kLumaSteps = 220;
    constexpr unsigned kLevels = 1024;
    constexpr unsigned kNoColour = 128;

    std::array<uint16_t, kPiecePixels> piece{};
    for (; yuyv.size() >= sizeof piece; yuyv = yuyv.subspan(sizeof piece)) {
        unpack10Bits(packed, piece);
        for (uint16_t& pixel : piece)
            pixel = static_cast<uint16_t>(kNoColour << 8 | (kBlack + pixel * kLumaSteps / kLevels));
        std::memcpy(yuyv.data(), piece.data(), sizeof piece);
        packed = packed.subspan(kPieceBytes);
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

Bytes PictureDecoder::decode(Bytes frame, Demosaic demosaic, bool mirror) {
    yuyv_.resize(format_.decoded().size());
    return decodeInto(yuyv_, frame, demosaic, mirror) ? Bytes{yuyv_} : Bytes{};
}

bool PictureDecoder::decodeInto(MutableBytes yuyv, Bytes frame, Demosaic demosaic, bool mirror) const {
    const bool tooShort = !format_.stream.variableLength && frame.size() < format_.stream.frameSize;
    if (tooShort || !convert(frame, demosaic, yuyv))
        return false;
    if (mirror)
        mirrorYuyv(format_.decoded(), yuyv);
    return true;
}

bool PictureDecoder::convert(Bytes frame, Demosaic demosaic, MutableBytes yuyv) const {
    const int width = format_.width;
    switch (format_.encoding) {
    case PictureEncoding::Bayer: demosaicGrbgToYuyv(frame, width, format_.height, yuyv, demosaic); break;
    case PictureEncoding::Uyvy: // It exchanges the bytes of each pair, whatever they mean.
        libyuv::SwapUVPlane(frame.data(), 2 * width, yuyv.data(), 2 * width, width, format_.height);
        break;
    case PictureEncoding::Infrared: infraredToYuyv(frame, yuyv); break;
    case PictureEncoding::CompressedYuv: return decompressYuv(frame, width, yuyv);
    }
    return true;
}

} // namespace pb::kinect
