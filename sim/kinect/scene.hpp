#pragma once

#include "base/bytes.hpp"
#include "base/clock.hpp"

namespace pb::sim {

constexpr int kKinectWidth = 640;
constexpr int kKinectHeight = 480;
constexpr size_t kKinectPixels = size_t{kKinectWidth} * kKinectHeight;
constexpr uint16_t kKinectNoReading = 2047;

/// What the two sensors see: a recorded frame each or, where that is empty, the room.
class KinectScene {
public:
    KinectScene(ByteVector bayer, std::vector<uint16_t> disparity);

    /// GRBG. Valid until the next call.
    Bytes bayerAt(Duration time);
    /// Valid until the next call.
    std::span<const uint16_t> disparityAt(Duration time);

private:
    ByteVector bayer_;
    ByteVector stillBayer_; ///< The room without what moves. Empty for a recording.
    std::vector<uint16_t> disparity_;
    std::vector<uint16_t> stillDisparity_;
};

} // namespace pb::sim
