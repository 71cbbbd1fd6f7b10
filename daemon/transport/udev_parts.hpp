#pragma once

#include "daemon/transport/device_part.hpp"

#include <systemd/sd-device.h>

#include <functional>
#include <optional>

namespace pb {

/// Whether a driver may want a part of which only the ids are known so far.
using PartFilter = std::function<bool(const DevicePart&)>;

/// The subsystems where parts turn up.
std::span<const char* const> udevSubsystems();

/// Reads what sysfs has cached; it never talks to the device. Empty for what no transport could open,
/// and on USB for what `isWanted` turns down.
std::optional<DevicePart> describePart(sd_device* device, const PartFilter& isWanted);

} // namespace pb
