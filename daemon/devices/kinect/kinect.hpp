#pragma once

#include "daemon/core/device_kind.hpp"

namespace pb::kinect {

/// Defined in descriptor.cpp.
extern const DeviceKind kKind;

std::unique_ptr<Driver> makeKinectDriver(DriverContext& context);

constexpr uint16_t kMicrosoft = 0x045e;
constexpr uint16_t kXboxCamera = 0x02ae;
constexpr uint16_t kWindowsCamera = 0x02bf;
constexpr uint16_t kMotor = 0x02b0;
constexpr uint16_t k1414CameraRevision = 0x010b;

} // namespace pb::kinect
