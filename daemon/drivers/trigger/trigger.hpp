#pragma once

#include "daemon/device_table.hpp"

namespace pb::trigger {

extern const DeviceKind kKind;

} // namespace pb::trigger
