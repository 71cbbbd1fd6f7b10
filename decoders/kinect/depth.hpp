#pragma once

#include "decoders/kinect/calibration.hpp"

namespace pb::kinect {

constexpr int kDepthWidth = 640;
constexpr int kDepthHeight = 480;
constexpr size_t kDepthPixels = size_t{kDepthWidth} * kDepthHeight;

constexpr uint16_t kNoDisparity = 2047;  ///< The raw value of a pixel without a reading.
constexpr uint16_t kFarthestMm = 10'000; ///< Beyond this, one step of disparity is over 28 cm.

// Packed pixels have their most significant bit first. Each function converts as many as both spans hold.

/// From 11 bits a pixel to disparity as the camera measured it: larger is farther.
void unpackDepth(Bytes packed, std::span<uint16_t> raw);

/// From 11 bits a pixel to distance along the camera's axis. 0 where there is no reading or it is beyond
/// kFarthestMm.
void unpackDepthToMillimetres(Bytes packed, const Calibration& calibration, std::span<uint16_t> millimetres);

/// The same distances, from disparities of at most kNoDisparity.
void disparityToMillimetres(std::span<const uint16_t> raw, const Calibration& calibration,
                            std::span<uint16_t> millimetres);

/// For 10-bit depth, and for infrared, which is packed alike.
void unpack10Bits(Bytes packed, std::span<uint16_t> values);

} // namespace pb::kinect
