#pragma once

#include "daemon/cli/device_descriptor.hpp"

namespace pb::toy {

extern const DeviceDescriptor kDescriptor;

} // namespace pb::toy
