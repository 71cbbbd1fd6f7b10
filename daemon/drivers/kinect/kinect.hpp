#pragma once

#include "daemon/device_table.hpp"

namespace pb::kinect {

extern const DeviceKind kKind;

} // namespace pb::kinect
