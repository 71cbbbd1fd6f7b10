#pragma once

#include "daemon/transport/device_part.hpp"

#include <systemd/sd-device.h>

#include <optional>

namespace pb {

/// The subsystems where parts turn up.
std::span<const char* const> udevSubsystems();

/// Reads what sysfs has cached; it never talks to the device. Empty for what no transport could open,
/// and on USB for what the device table does not list.
std::optional<DevicePart> describePart(sd_device* device);

} // namespace pb
