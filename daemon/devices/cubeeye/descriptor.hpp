#pragma once

#include "daemon/cli/device_descriptor.hpp"

namespace pb::cubeeye {

extern const DeviceDescriptor kDescriptor;

} // namespace pb::cubeeye
