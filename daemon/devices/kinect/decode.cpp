#include "daemon/devices/kinect/commands.hpp"
#include "decoders/kinect/compression.hpp"
#include "decoders/kinect/depth_decoder.hpp"
#include "decoders/kinect/picture_decoder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

namespace pb::cli {
namespace {

using namespace kinect;

constexpr auto kRegistrationOption = "--registration";
constexpr auto kDemosaicOption = "--demosaic";

Error endsTooSoon(const DecodeRequest& request) {
    return Error{fmt::format("{} ends before the last pixel of a 640x480 frame", request.inputPath.string()),
                 "give one whole compressed frame as the device sent it, without packet headers"};
}

/// Almost any bytes are valid codes, so only a frame's length shows that it is something else. `fills` tells
/// whether some codes reach the last pixel.
void requireOneCompressedFrame(const DecodeRequest& request, const std::function<bool(Bytes)>& fills) {
    constexpr size_t kLongestPadding = 1920; // One packet.
    const Bytes codes = request.input;
    const bool blank = std::ranges::all_of(codes, [](uint8_t code) { return code == 0; });
    const bool surplus = codes.size() > kLongestPadding && fills(codes.first(codes.size() - kLongestPadding));
    if (surplus || (blank && fills(codes)))
        throw Error{fmt::format("{} is not a compressed frame: {}", request.inputPath.string(),
                                blank ? "it holds only zeros" : "it goes on after the last pixel"),
                    "give exactly one; packed frames are for kinect-depth, kinect-bayer and kinect-uyvy"};
}

Calibration calibrationOf(const DecodeRequest& request) {
    constexpr size_t kReplySize = 118;
    constexpr size_t kLargestFile = 16 << 20;
    Calibration calibration;
    if (!request.arguments.has(kRegistrationOption))
        return calibration;
    const Path path = request.arguments.text(kRegistrationOption);
    const ByteVector reply = readFile(path, kLargestFile);
    if (reply.size() != kReplySize || !applyRegistration(reply, calibration))
        throw Error{fmt::format("{} ({} bytes) holds no registration", path.string(), reply.size()),
                    fmt::format("give the camera's reply of {} bytes, from its status word on", kReplySize)};
    return calibration;
}

Image decodeDepthAs(DepthEncoding encoding, const DecodeRequest& request) {
    DepthValues values = DepthValues::Millimetres;
    if (request.form == "raw")
        values = DepthValues::Raw;
    else if (request.form == "registered")
        values = DepthValues::Registered;

    DepthDecoder decoder{encoding, calibrationOf(request)};
    if (!decoder.decode(request.input, values))
        throw endsTooSoon(request);
    const Bytes pixels = asBytes(values == DepthValues::Raw ? decoder.raw() : decoder.millimetres());
    return {{PixelFormat::Y16, kDepthWidth, kDepthHeight}, {pixels.begin(), pixels.end()}};
}

Image decodeCompressedDepth(const DecodeRequest& request) {
    DepthDecoder decoder{DepthEncoding::Compressed, Calibration{}};
    requireOneCompressedFrame(request, [&](Bytes codes) { return decoder.decode(codes, DepthValues::Raw); });
    return decodeDepthAs(DepthEncoding::Compressed, request);
}

Image decodePackedDepth(const DecodeRequest& request) {
    if (request.input.size() == kDepth11Stream.frameSize)
        return decodeDepthAs(DepthEncoding::Packed11, request);
    if (request.input.size() == kDepth10Stream.frameSize)
        return decodeDepthAs(DepthEncoding::Packed10, request);
    throw wrongSize(request, fmt::format("a packed depth frame has {} (11 bits) or {} (10 bits)",
                                         kDepth11Stream.frameSize, kDepth10Stream.frameSize));
}

/// `what` is such as "a Bayer frame".
PictureFormat formatBySize(const DecodeRequest& request, std::string_view what,
                           std::initializer_list<PictureFormat> formats) {
    Words sizes;
    for (const PictureFormat& format : formats) {
        if (request.input.size() == format.stream.frameSize)
            return format;
        sizes.push_back(fmt::format("{} ({}x{})", format.stream.frameSize, format.width, format.height));
    }
    throw wrongSize(request, fmt::format("{} has {}", what, alternatives(sizes)));
}

/// By way of YUYV, so that the picture is the one that the daemon publishes.
Image decodeColour(const PictureFormat& format, const DecodeRequest& request) {
    const bool fine = request.arguments.text(kDemosaicOption) == "fine";
    PictureDecoder decoder{format};
    const Bytes yuyv = decoder.decode(request.input, fine ? Demosaic::Fine : Demosaic::Fast);
    if (yuyv.empty())
        throw endsTooSoon(request);
    return yuyvToRgb(format.decoded(), yuyv);
}

Image decodeCompressedYuv(const DecodeRequest& request) {
    ByteVector yuyv(kCompressedYuv.decoded().size());
    requireOneCompressedFrame(request,
                              [&](Bytes codes) { return decompressYuv(codes, kCompressedYuv.width, yuyv); });
    return decodeColour(kCompressedYuv, request);
}

Image decodeBayer(const DecodeRequest& request) {
    return decodeColour(formatBySize(request, "a Bayer frame", {kBayer, kLargeBayer}), request);
}

Image decodeUyvy(const DecodeRequest& request) {
    return decodeColour(formatBySize(request, "a UYVY frame", {kUyvy}), request);
}

Image decodeInfrared(const DecodeRequest& request) {
    const PictureFormat format = formatBySize(request, "an infrared frame", {kInfrared, kLargeInfrared});
    std::vector<uint16_t> levels(static_cast<size_t>(format.width) * format.height);
    unpack10Bits(request.input, levels);
    const Bytes pixels = asBytes(levels);
    return {{PixelFormat::Y16, format.width, format.height}, {pixels.begin(), pixels.end()}};
}

} // namespace

std::vector<DecodeKind> kinectDecodeKinds() {
    const Words depthForms{"mm", "raw", "registered"};
    const Parameter registration{
        .name = kRegistrationOption,
        .help = "A Kinect's 118-byte reply with its registration, in place of the nominal one",
        .value = "FILE",
        .completion = Completion::File};
    const Parameter demosaic{.name = kDemosaicOption,
                             .help = "How a Bayer frame becomes colour",
                             .value = "METHOD",
                             .choices = "fast fine"};
    return {
        {.name = "kinect-depth",
         .description =
             "A packed frame of 11 or 10 bits. It becomes millimetres by the nominal calibration, with 0 "
             "for no reading (--as mm, the default), millimetres as the colour camera would see them "
             "(--as registered), or disparity, with 2047 for no reading (--as raw).",
         .forms = depthForms,
         .decode = decodePackedDepth,
         .options = {registration}},
        {.name = "kinect-depth-compressed",
         .description = "A compressed frame, which becomes the same.",
         .forms = depthForms,
         .decode = decodeCompressedDepth,
         .options = {registration}},
        {.name = "kinect-bayer",
         .description = "A 640x480 or 1280x1024 colour frame.",
         .decode = decodeBayer,
         .options = {demosaic}},
        {.name = "kinect-uyvy", .description = "A 640x480 colour frame.", .decode = decodeUyvy},
        {.name = "kinect-yuv-compressed",
         .description = "A compressed 640x480 colour frame.",
         .decode = decodeCompressedYuv},
        {.name = "kinect-ir",
         .description =
             "A packed 640x488 or 1280x1024 infrared frame. It becomes 16-bit values from 0 to 1023.",
         .decode = decodeInfrared},
    };
}

} // namespace pb::cli
