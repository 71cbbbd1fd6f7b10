#pragma once

#include "daemon/cli/device_descriptor.hpp"

namespace pb::trigger {

extern const DeviceDescriptor kDescriptor;

} // namespace pb::trigger
