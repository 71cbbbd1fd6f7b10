#pragma once

#include "base/bytes.hpp"

#include <optional>

// What one real Kinect 1414 reports about itself.
namespace pb::sim {

constexpr float kProjectorBaselineCm = 7.5F;
constexpr float kColorBaselineCm = 2.3F;
constexpr float kReferenceDistanceCm = 120.0F;
constexpr float kReferencePixelCm = 0.1042F; ///< One pixel of 1280 on the reference plane.
constexpr uint16_t kConstantShift = 200;

ByteVector kinectVersion();
ByteVector kinectFixedParameters();
/// Nothing if the camera has no such block.
std::optional<ByteVector> kinectAlgorithmParameters(uint16_t id);

} // namespace pb::sim
