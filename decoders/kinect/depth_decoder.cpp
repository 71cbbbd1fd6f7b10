#include "decoders/kinect/depth_decoder.hpp"

#include "decoders/kinect/compression.hpp"
#include "decoders/kinect/frame_assembler.hpp"

#include <algorithm>

namespace pb::kinect {
namespace {

/// Ten bits cannot say 2047, so their largest value has to stand for it.
constexpr uint16_t kNoDisparityIn10Bits = 1023;

} // namespace

bool DepthDecoder::decode(Bytes frame, DepthValues values, Flip flip) {
    millimetres_.resize(kDepthPixels);
    return decodeInto(millimetres_, frame, values, flip);
}

bool DepthDecoder::decodeInto(std::span<uint16_t> millimetres, Bytes frame, DepthValues values, Flip flip) {
    if (!readMillimetres(millimetres, frame, values == DepthValues::Raw))
        return false;
    if (values == DepthValues::Registered) {
        if (!registration_)
            registration_.emplace(calibration_);
        registration_->apply(millimetres);
    }
    applyFlip(flip, millimetres, kDepthWidth);
    if (values == DepthValues::Raw)
        applyFlip(flip, std::span{raw_}, kDepthWidth);
    return true;
}

bool DepthDecoder::readMillimetres(std::span<uint16_t> millimetres, Bytes frame, bool keepRaw) {
    if (encoding_ == DepthEncoding::Packed11 && !keepRaw) {
        unpackDepthToMillimetres(frame, calibration_, millimetres);
        return frame.size() >= kDepth11Stream.frameSize;
    }
    if (!readDisparity(frame))
        return false;
    disparityToMillimetres(raw_, calibration_, millimetres);
    return true;
}

bool DepthDecoder::readDisparity(Bytes frame) {
    raw_.resize(kDepthPixels);
    switch (encoding_) {
    case DepthEncoding::Packed11: unpackDepth(frame, raw_); return frame.size() >= kDepth11Stream.frameSize;
    case DepthEncoding::Packed10:
        unpack10Bits(frame, raw_);
        std::ranges::replace(raw_, kNoDisparityIn10Bits, kNoDisparity);
        return frame.size() >= kDepth10Stream.frameSize;
    case DepthEncoding::Compressed: return decompressDepth(frame, raw_);
    }
    return false;
}

} // namespace pb::kinect
