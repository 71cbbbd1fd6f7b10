#pragma once

#include "daemon/core/device_kind.hpp"

namespace pb::wiimote {

/// Defined in descriptor.cpp.
extern const DeviceKind kKind;

std::unique_ptr<Driver> makeWiimoteDriver(DriverContext& context);

/// The same for every row, so that each part gets a driver and a thread of its own.
constexpr std::string_view kRole = "remote";

} // namespace pb::wiimote
