#pragma once

#include "daemon/cli/device_descriptor.hpp"

namespace pb {

DeviceTable deviceTable();

// What the lower layers take from the table.
DeviceKinds deviceKinds();
std::span<const recording::ReplayRules> replayRules();

} // namespace pb
