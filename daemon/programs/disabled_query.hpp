#pragma once

#include "base/files.hpp"

namespace pb {

/// Whether the settings on disk say `enabled = false` for the device at this path in sysfs. udev asks before
/// it changes a device, and before any daemon runs, so nothing is written and no device is opened.
bool isDisabledOnDisk(const Path& sysfsPath, const Path& configDir, const Path& stateDir);

} // namespace pb
