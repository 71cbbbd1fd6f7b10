// The pieces are a pattern for a whole frame and its header, or a reply with a flash page.

#include "decoders/cubeeye/commands.hpp"
#include "decoders/cubeeye/flash.hpp"
#include "decoders/cubeeye/gradient.hpp"
#include "decoders/cubeeye/pictures.hpp"
#include "decoders/image/lens_maps.hpp"
#include "decoders/image/point_cloud.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/fixtures.hpp"

#include <algorithm>
#include <cmath>

namespace pb::fuzz::cubeeye_bytes {
namespace {

using namespace cubeeye;

enum Choice : uint8_t { Samples, Range, Z, Amplitude, FlashPage, Choices };

void decodeFrame(Choice choice, Bytes pattern, Bytes header) {
    require(inspect(header) != FrameState::Whole);
    if (readHeader(header).width == 0)
        return;
    ByteVector frame = tiled(pattern, kFrameSize);
    copyWhatFits(header, frame);
    if (inspect(frame) != FrameState::Whole)
        return;

    std::vector<uint16_t> picture(choice == Samples ? kPixels / 2 : kPixels);
    switch (choice) {
    case Samples: decodeSamples(frame, picture); break;
    case Range: decodeRange(frame, picture); break;
    case Z: decodeZ(frame, std::vector<uint16_t>(kPixels, ByteReader{pattern}.le16()), picture); break;
    default: decodeAmplitude(frame, picture); return;
    }
    static const uint16_t kFarthest = std::ranges::max(gradientTable());
    require(std::ranges::max(picture) <= kFarthest);
}

/// The same view in few pixels.
Intrinsics shrunk(const Intrinsics& lens) {
    constexpr int kFactor = 40;
    return {lens.width / kFactor, lens.height / kFactor, lens.fx / kFactor, lens.fy / kFactor,
            lens.cx / kFactor,    lens.cy / kFactor,     lens.distortion};
}

void useLens(const Intrinsics& lens) {
    const std::vector<uint16_t> factors = zOverRange(lens);
    std::vector<uint16_t> pinhole(factors.size());
    Undistortion{lens}.apply(factors, pinhole);

    const ImageFormat format{PixelFormat::Y16, lens.width, lens.height};
    const Image depth{format, tiled(asBytes(factors), format.size())};
    for (const CloudPoint& point :
         makePointCloud({depth, lens}, DepthMeasure::AlongRay, {depth, lens.mirrored()}))
        require(std::isfinite(point.metres[0] + point.metres[1] + point.metres[2]));
}

void readPage(Bytes reply) {
    auto page = pageIn(reply);
    if (!page)
        return;
    if (checksumMatches(*page)) {
        page->back() ^= 1;
        require(!checksumMatches(*page));
    }
    if (const auto lens = lensIn(*page))
        useLens(shrunk(*lens));
}

void run(uint8_t choice, const Pieces& pieces) {
    if (choice % Choices == FlashPage)
        readPage(pieces[0]);
    else
        decodeFrame(static_cast<Choice>(choice % Choices), pieces[0], piece(pieces, 1));
}

std::vector<ByteVector> seeds() {
    ByteVector reply = test::hex("0020 0005");
    for (const float value : {393.F, 393.F, 325.F, 253.F, -0.27F, 0.11F, -0.025F})
        ByteWriter{reply}.leFloat(value);
    reply.resize(kCodeSize + kPageSize);
    // 640 by 241, with a byte in each 10-bit word.
    const ByteVector header = test::hex("0000000000 0000000000 20003c0018 0000000000 0000000000 000a000a00");

    std::vector<ByteVector> inputs{seed(FlashPage, {reply})};
    for (const Choice choice : {Samples, Range, Z, Amplitude})
        inputs.push_back(seed(choice, {test::hex("10 2a 10 2b 1b 10 2a 11 80 e4"), header}));
    return inputs;
}

} // namespace
} // namespace pb::fuzz::cubeeye_bytes

const pb::fuzz::Target pb::fuzz::kCubeEye{"cubeeye", 300, cubeeye_bytes::run, cubeeye_bytes::seeds};
