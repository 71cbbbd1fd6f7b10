#pragma once

#include "sim/trigger/monitor_edid.hpp"

namespace pb::sim {

/// Seeds take turns between an ultrawide, a fast, a 4K and a 5K monitor, a television, an analogue monitor
/// and one with odd porches.
constexpr unsigned kMonitorFamilies = 7;

/// Its name is its panel's size, such as "3440x1440".
MonitorDescription randomMonitor(unsigned seed);

} // namespace pb::sim
