#include "daemon/cli/decode.hpp"
#include "decoders/image/demosaic.hpp"
#include "decoders/kinect/depth.hpp"
#include "decoders/kinect/frame_assembler.hpp"

#include <fmt/core.h>

namespace pb::cli {
namespace {

using namespace kinect;

Image decodeDepth(const DecodeRequest& request) {
    if (request.input.size() != kDepth11Stream.frameSize)
        throw wrongSize(request, fmt::format("a packed 11-bit depth frame has {}", kDepth11Stream.frameSize));

    std::vector<uint16_t> depth(kDepthPixels);
    if (request.form == "raw")
        unpackDepth(request.input, depth);
    else
        unpackDepthToMillimetres(request.input, Calibration{}, depth);
    const Bytes pixels = asBytes(depth);
    return {{PixelFormat::Y16, kDepthWidth, kDepthHeight}, {pixels.begin(), pixels.end()}};
}

ImageFormat colourFormatOf(const DecodeRequest& request) {
    if (request.input.size() == kBayerStream.frameSize)
        return {PixelFormat::Yuyv, 640, 480};
    if (request.input.size() == kLargeBayerStream.frameSize)
        return {PixelFormat::Yuyv, 1280, 1024};
    throw wrongSize(request, fmt::format("a Bayer frame has {} (640x480) or {} (1280x1024)",
                                         kBayerStream.frameSize, kLargeBayerStream.frameSize));
}

/// By way of YUYV, so that the picture is the one that the daemon publishes.
Image decodeBayer(const DecodeRequest& request) {
    const ImageFormat format = colourFormatOf(request);
    ByteVector yuyv(format.size());
    demosaicGrbgToYuyv(request.input, format.width, format.height, yuyv);
    return yuyvToRgb(format, yuyv);
}

} // namespace

DecodeKind kinectDepthKind() {
    return {
        .name = "kinect-depth",
        .description =
            "A packed 11-bit frame. It becomes millimetres by the nominal calibration, with 0 for no "
            "reading (--as mm, the default), or disparity, with 2047 for no reading (--as raw).",
        .forms = {"mm", "raw"},
        .decode = decodeDepth,
    };
}

DecodeKind kinectBayerKind() {
    return {
        .name = "kinect-bayer",
        .description = "A 640x480 or 1280x1024 colour frame.",
        .decode = decodeBayer,
    };
}

} // namespace pb::cli
