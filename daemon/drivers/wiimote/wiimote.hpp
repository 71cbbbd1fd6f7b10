#pragma once

#include "daemon/device_table.hpp"

namespace pb::wiimote {

extern const DeviceKind kKind;

} // namespace pb::wiimote
