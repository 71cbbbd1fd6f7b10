#pragma once

#include "daemon/cli/device_descriptor.hpp"

namespace pb::kinect {

extern const DeviceDescriptor kDescriptor;

} // namespace pb::kinect
