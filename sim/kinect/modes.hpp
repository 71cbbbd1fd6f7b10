#pragma once

#include "sim/kinect/scene.hpp"

namespace pb::sim {

class KinectFirmware;

/// The camera's clock.
using KinectTicks = std::chrono::duration<int64_t, std::ratio<1, 60'000'000>>;

/// One way to fill an endpoint with frames.
struct KinectMode {
    KinectTicks period;
    /// Replaces `frame` with the bytes that go on the wire.
    void (*film)(KinectScene& scene, Duration time, ByteVector& frame);
};

/// What the registers ask for. A mode is null while its stream is off, or if the model lacks it.
struct KinectSelection {
    const KinectMode* video = nullptr;
    const KinectMode* depth = nullptr;
    bool videoOn = false;
    bool depthOn = false;
    bool projectorOn = false;
};

KinectSelection selectionOf(const KinectFirmware& firmware);
bool depthRuns(const KinectFirmware& firmware);

} // namespace pb::sim
