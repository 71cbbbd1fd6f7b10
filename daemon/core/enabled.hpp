#pragma once

#include "daemon/core/unit_registry.hpp"

// What it takes to leave a device alone that the settings turn off.
namespace pb {

/// True for a kind that does not list kEnabled.
bool isEnabled(const Settings& settings);

/// The unit that these parts have been before, going only by what the kernel knows of them. Else empty.
std::string recogniseUnit(const DeviceKind& kind, const std::vector<DevicePart>& parts,
                          const UnitRecords& records);

/// Whether this kind comes in several parts, not all of which tell the unit, and has a unit that is disabled.
bool mayBePartOfDisabledUnit(const DeviceKind& kind, const UnitRecords& records);

} // namespace pb
