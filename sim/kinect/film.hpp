#pragma once

#include "sim/kinect/scene.hpp"

// The scene in each of the camera's formats. Each function replaces `frame` with the bytes that go on the
// wire.
namespace pb::sim {

void filmBayer(KinectScene& scene, Duration time, ByteVector& frame);
void filmLargeBayer(KinectScene& scene, Duration time, ByteVector& frame);
void filmUyvy(KinectScene& scene, Duration time, ByteVector& frame);
void filmCompressedYuv(KinectScene& scene, Duration time, ByteVector& frame);

void filmInfrared(KinectScene& scene, Duration time, ByteVector& frame);
void filmLargeInfrared(KinectScene& scene, Duration time, ByteVector& frame);

void filmDepth11(KinectScene& scene, Duration time, ByteVector& frame);
void filmDepth10(KinectScene& scene, Duration time, ByteVector& frame);
void filmCompressedDepth(KinectScene& scene, Duration time, ByteVector& frame);

} // namespace pb::sim
