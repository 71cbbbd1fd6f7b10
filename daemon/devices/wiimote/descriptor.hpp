#pragma once

#include "daemon/cli/device_descriptor.hpp"

namespace pb::wiimote {

extern const DeviceDescriptor kDescriptor;

} // namespace pb::wiimote
