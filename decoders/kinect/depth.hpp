#pragma once

#include "decoders/kinect/calibration.hpp"

namespace pb::kinect {

constexpr int kDepthWidth = 640;
constexpr int kDepthHeight = 480;
constexpr size_t kDepthPixels = size_t{kDepthWidth} * kDepthHeight;

constexpr uint16_t kNoDisparity = 2047;  ///< The raw value of a pixel without a reading.
constexpr uint16_t kFarthestMm = 10'000; ///< Beyond this, one step of disparity is over 28 cm.

// Both take 11 bits a pixel, most significant first, and convert as many pixels as both spans hold.

/// Disparity as the camera measured it: larger is farther.
void unpackDepth(Bytes packed, std::span<uint16_t> raw);

/// Distance along the camera's axis. 0 where there is no reading or it is beyond kFarthestMm.
void unpackDepthToMillimetres(Bytes packed, const Calibration& calibration, std::span<uint16_t> millimetres);

} // namespace pb::kinect
