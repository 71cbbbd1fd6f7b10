#pragma once

#include "daemon/core/device_kind.hpp"

namespace pb::trigger {

/// Defined in descriptor.cpp.
extern const DeviceKind kKind;

std::unique_ptr<Driver> makeTriggerDriver(DriverContext& context);

/// Whether interface 0 is of the vendor's own class, as sysfs tells. A Wacom pen has a Trigger 6's id.
bool hasVendorInterface(const DevicePart& part);

/// All rows have one role, so each adapter on a hub gets a driver of its own.
constexpr std::string_view kRole = "adapter";

constexpr uint16_t kMct = 0x0711;

constexpr PartMatch adapters(uint16_t vendor, uint16_t first, uint16_t last, std::string_view description) {
    return {.vendor = vendor,
            .firstProduct = first,
            .lastProduct = last,
            .role = kRole,
            .description = description,
            .keepAwake = true,
            .accepts = hasVendorInterface};
}

constexpr PartMatch kTrigger5 = adapters(kMct, 0x5800, 0x583f, "Trigger 5 display adapter");

} // namespace pb::trigger
