#include "daemon/devices/cubeeye/commands.hpp"
#include "decoders/cubeeye/pictures.hpp"

#include <fmt/format.h>

namespace pb::cli {
namespace {

void checkCubeEyeFrame(const DecodeRequest& request) {
    const std::string name = request.inputPath.string();
    const cubeeye::FrameHeader header = cubeeye::readHeader(request.input);
    using enum cubeeye::FrameState;
    switch (cubeeye::inspect(request.input)) {
    case Empty:
    case WrongLength: throw wrongSize(request, fmt::format("a CubeEye frame has {}", cubeeye::kFrameSize));
    case Blank:
        throw Error{fmt::format("the header of {} is all zeros, so the camera had not started", name),
                    "take a later frame"};
    case OtherDimensions:
        fmt::print(stderr, "plugbridge: the header of {} says {}x{} instead of {}x{}; decoding it anyway\n",
                   name, header.width, header.height, cubeeye::kWidth, cubeeye::kWireFormat.height);
        break;
    case Whole: break;
    }
}

Image decodeCubeEye(const DecodeRequest& request) {
    checkCubeEyeFrame(request);
    const ImageFormat format{PixelFormat::Y16, cubeeye::kWidth,
                             request.form == "native" ? cubeeye::kSampleRows : cubeeye::kHeight};
    std::vector<uint16_t> picture(format.size() / sizeof(uint16_t));
    if (request.form == "native")
        cubeeye::decodeSamples(request.input, picture);
    else if (request.form == "amplitude")
        cubeeye::decodeAmplitude(request.input, picture);
    else
        cubeeye::decodeRange(request.input, picture);
    const Bytes pixels = asBytes(picture);
    return {format, {pixels.begin(), pixels.end()}};
}

} // namespace

DecodeKind cubeEyeDecodeKind() {
    return {
        .name = "cubeeye",
        .description =
            "A frame of 771,200 bytes. It becomes unfiltered range in millimetres, at 640x480 (--as "
            "depth, the default) or at the 640x240 that were measured (--as native), or 640x480 "
            "amplitude (--as amplitude).",
        .forms = {"depth", "native", "amplitude"},
        .decode = decodeCubeEye,
    };
}

} // namespace pb::cli
