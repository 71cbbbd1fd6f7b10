// The pieces are a pattern for a whole frame, and then the replies with the calibration.

#include "decoders/kinect/depth_decoder.hpp"
#include "decoders/kinect/picture_decoder.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/fixtures.hpp"

#include <algorithm>
#include <cmath>

namespace pb::fuzz::kinect_frames {
namespace {

using namespace kinect;

constexpr std::array kDepthStreams{kDepth11Stream, kDepth10Stream, kCompressedDepthStream}; // By encoding.
constexpr std::array kDepthValues{DepthValues::Millimetres, DepthValues::Raw, DepthValues::Registered};
constexpr std::array kPictures{kBayer, kUyvy, kCompressedYuv, kInfrared};
constexpr uint8_t kDepthModes = kDepthStreams.size() * kDepthValues.size();
constexpr uint8_t kModes = kDepthModes + kPictures.size();

// The choice's low half is the mode.
constexpr uint8_t kModeBits = 0x0f;
constexpr uint8_t kMirror = 0x10;
constexpr uint8_t kFine = 0x20;
constexpr uint8_t kCutShort = 0x40;
constexpr uint8_t kUpsideDown = 0x80;

Flip flipOf(uint8_t choice) {
    return {.horizontal = (choice & kMirror) != 0, .vertical = (choice & kUpsideDown) != 0};
}

Calibration calibrationFrom(const Pieces& pieces) {
    Calibration calibration;
    size_t index = 1;
    for (const CalibrationRead& read : calibrationReads()) {
        const Calibration before = calibration;
        if (!read.apply(piece(pieces, index++), calibration))
            require(calibration == before);
    }
    return calibration;
}

ByteVector frameFrom(uint8_t choice, Bytes pattern, const StreamFormat& stream) {
    return tiled(pattern, (choice & kCutShort) != 0 ? pattern.size() : stream.frameSize);
}

void decodeDepth(uint8_t choice, size_t mode, const Pieces& pieces) {
    const size_t encoding = mode % kDepthStreams.size();
    DepthDecoder decoder{static_cast<DepthEncoding>(encoding), calibrationFrom(pieces)};
    if (decoder.decode(frameFrom(choice, pieces[0], kDepthStreams[encoding]),
                       kDepthValues[mode / kDepthStreams.size()], flipOf(choice)))
        require(std::ranges::max(decoder.millimetres()) <= kFarthestMm);
}

void decodePicture(uint8_t choice, const PictureFormat& format, Bytes pattern) {
    PictureDecoder decoder{format};
    const Bytes yuyv =
        decoder.decode(frameFrom(choice, pattern, format.stream),
                       (choice & kFine) != 0 ? Demosaic::Fine : Demosaic::Fast, flipOf(choice));
    require(yuyv.empty() || yuyv.size() == format.decoded().size());
}

void fitLenses(const Calibration& calibration) {
    for (const Intrinsics& lens : {depthLens(calibration), colourLens(calibration)})
        require(std::isfinite(lens.fx + lens.cx + lens.cy + lens.distortion.k1));
}

void run(uint8_t choice, const Pieces& pieces) {
    const size_t mode = choice & kModeBits;
    if (mode < kDepthModes)
        decodeDepth(choice, mode, pieces);
    else if (mode < kModes)
        decodePicture(choice, kPictures[mode - kDepthModes], pieces[0]);
    else
        fitLenses(calibrationFrom(pieces));
}

std::vector<ByteVector> seeds() {
    constexpr size_t kBeforeGeometry = 94;
    constexpr size_t kRegistrationWords = 29;
    ByteVector fixed(kBeforeGeometry);
    ByteWriter{fixed}.leFloat(7.5F).leFloat(2.3F).leFloat(120).leFloat(0.1042F);
    ByteVector registration(sizeof(uint16_t));
    for (size_t word = 0; word < kRegistrationWords; ++word)
        ByteWriter{registration}.le32(100 * word);
    const Pieces pieces{test::hex("f0 32 07 e5 d6 fc 16 5a ef"), fixed, test::hex("0000 c800"), registration,
                        test::hex("0000 0100 0000 0200")};

    std::vector<ByteVector> inputs;
    for (uint8_t mode = 0; mode <= kModes; ++mode)
        inputs.push_back(seed(mode, pieces));
    return inputs;
}

} // namespace
} // namespace pb::fuzz::kinect_frames

const pb::fuzz::Target pb::fuzz::kKinectFrames{"kinect-frames", 100, kinect_frames::run,
                                               kinect_frames::seeds};
