#include "base/image.hpp"
#include "decoders/image/demosaic.hpp"
#include "decoders/kinect/depth_decoder.hpp"
#include "tests/bench/freenect_peer.hpp"
#include "tests/bench/kinect_agreement.hpp"
#include "tests/bench/recordings.hpp"
#include "tests/bench/row.hpp"

#include <opencv2/imgproc.hpp>

#include <algorithm>

namespace pb::bench {
namespace {

using namespace kinect;

constexpr ImageFormat kColour{PixelFormat::Yuyv, 640, 480};

/// Makes a picture from a reassembled frame, in a buffer of its own.
using Decode = std::function<Bytes(Bytes frame)>;

/// Our side of a libfreenect row. Its time includes reassembly, so ours does too.
class Pipeline : Pinned {
public:
    Pipeline(const StreamFormat& format, Decode decode)
        : decode_{std::move(decode)},
          assembler_{format, [this](RawFrame& raw) { picture_ = decode_(raw.bytes()); }} {}

    Bytes decode(KinectPackets& packets) {
        for (size_t index = 0; index < packets.count(); ++index)
            assembler_.push(packets[index]);
        if (picture_.empty())
            throw std::logic_error{"the assembler delivered no frame"};
        return std::exchange(picture_, {});
    }

private:
    Decode decode_;
    Bytes picture_;
    FrameAssembler assembler_;
};

/// Both sides get the very same transfer buffers.
template <typename FreenectFormat>
Row freenectRow(const std::string& name, const StreamFormat& stream, Bytes frame, const Decode& decode,
                FreenectFormat peerFormat, bool (*agree)(Bytes, Bytes)) {
    const auto packets = std::make_shared<KinectPackets>(stream.kind, frame);
    const auto ours = std::make_shared<Pipeline>(stream, decode);
    const auto peer = std::make_shared<FreenectPeer>(peerFormat);
    return {
        .name = name,
        .peer = "libfreenect",
        .runOurs = [ours, packets] { return ours->decode(*packets); },
        .runPeer = [peer, packets] { return peer->decode(*packets); },
        .agree = agree,
        .prepare = [packets] { packets->advance(); },
    };
}

Decode demosaic() {
    return [yuyv = ByteVector(kColour.size())](Bytes bayer) mutable {
        demosaicGrbgToYuyv(bayer, kColour.width, kColour.height, yuyv);
        return Bytes{yuyv};
    };
}

bool sameAsRgb(Bytes yuyv, Bytes rgb) {
    ByteVector converted;
    for (ByteReader in{rgb}; !in.rest().empty();) {
        const Bytes pair = in.take(6);
        const auto luma = [](Bytes of) { return 16.5 + 0.257 * of[0] + 0.504 * of[1] + 0.098 * of[2]; };
        const auto mean = [&](size_t channel) { return (pair[channel] + pair[3 + channel]) / 2.0; };
        for (const double value :
             {luma(pair), 128.5 - 0.148 * mean(0) - 0.291 * mean(1) + 0.439 * mean(2), luma(pair.subspan(3)),
              128.5 + 0.439 * mean(0) - 0.368 * mean(1) - 0.071 * mean(2)})
            converted.push_back(static_cast<uint8_t>(value));
    }
    return sameColours(yuyv, converted);
}

/// Rounding moves a few pixels by a column.
bool nearlySameDistances(Bytes ours, Bytes peers) {
    size_t wrong = 0;
    for (ByteReader our{ours}, their{peers}; !our.rest().empty();)
        wrong += std::abs(our.le16() - their.le16()) > 1 ? 1 : 0;
    return wrong < kDepthPixels / 100;
}

Row depthRow(const std::string& name, freenect_depth_format format,
             void (*unpack)(Bytes, std::span<uint16_t>), bool (*agree)(Bytes, Bytes)) {
    const Decode decode = [unpack, depth = std::vector<uint16_t>(kDepthPixels)](Bytes packed) mutable {
        unpack(packed, depth);
        return asBytes(depth);
    };
    return freenectRow(name, kDepth11Stream, depthFrame(), decode, format, agree);
}

Row rawDepthRow() {
    return depthRow("kinect-depth-raw", FREENECT_DEPTH_11BIT, unpackDepth,
                    [](Bytes ours, Bytes peers) { return std::ranges::equal(ours, peers); });
}

Row millimetresRow() {
    const auto unpack = [](Bytes packed, std::span<uint16_t> millimetres) {
        unpackDepthToMillimetres(packed, Calibration{}, millimetres);
    };
    return depthRow("kinect-depth-mm", FREENECT_DEPTH_MM, unpack, sameDistances);
}

Row registeredRow() {
    const Decode decode = [decoder =
                               DepthDecoder{DepthEncoding::Packed11, Calibration{}}](Bytes packed) mutable {
        return decoder.decode(packed, DepthValues::Registered) ? asBytes(decoder.millimetres()) : Bytes{};
    };
    return freenectRow("kinect-registered", kDepth11Stream, depthFrame(), decode, FREENECT_DEPTH_REGISTERED,
                       nearlySameDistances);
}

Row bayerRow() {
    return freenectRow("kinect-bayer", kBayerStream, bayerFrame(), demosaic(), FREENECT_VIDEO_RGB, sameAsRgb);
}

Row bayerOpenCvRow() {
    cv::setNumThreads(0);
    const auto ours = [frame = bayerFrame(), decode = demosaic()] { return decode(frame); };
    const auto openCv = [frame = bayerFrame(), rgb = cv::Mat{}]() mutable {
        // OpenCV names a pattern by the second row's second and third pixels.
        cv::cvtColor(cv::Mat(kColour.height, kColour.width, CV_8UC1, frame.data()), rgb,
                     cv::COLOR_BayerGB2RGB);
        return Bytes{rgb.data, rgb.total() * rgb.elemSize()};
    };
    return {"kinect-bayer", "OpenCV", ours, openCv, sameAsRgb};
}

} // namespace

std::vector<RowMaker> kinectRows() {
    return {kinectWholeRow, rawDepthRow, millimetresRow, registeredRow, bayerRow, bayerOpenCvRow, cutoutRow};
}

} // namespace pb::bench
