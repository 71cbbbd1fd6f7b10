#pragma once

#include "sim/usb_model.hpp"

// The standard part of the CubeEye: UVC 1.1 with one uncompressed format on a bulk endpoint.
namespace pb::sim {

constexpr uint8_t kCubeEyeControlInterface = 0;
constexpr uint8_t kCubeEyeStreamingInterface = 1;
constexpr uint8_t kCubeEyeExtensionUnit = 3;
constexpr auto kCubeEyeFramePeriod = std::chrono::duration_cast<Duration>(1s) / 15;

/// No dump of a real camera's descriptors is public, so all but the ids, the format, the endpoint and the
/// extension unit's number is the least that the standard allows.
UsbDescription describeCubeEye();

/// The one answer to every query of the probe and commit controls.
ByteVector cubeEyeStreamingControl();

/// Moves as much from the start of `rest` into `payload` as fits, and returns the payload's length.
size_t takeUvcPayload(Bytes& rest, bool oddFrame, MutableBytes payload);

} // namespace pb::sim
