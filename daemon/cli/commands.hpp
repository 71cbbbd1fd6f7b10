#pragma once

#include "daemon/cli/device_descriptor.hpp"

namespace pb::cli {

/// The `plugbridge` program with all its commands, the devices' own included.
Command plugbridgeProgram(DeviceTable devices);

/// Causes come before their effects.
std::vector<doctor::Check> doctorChecks(DeviceTable devices);
/// What `doctor --json` prints.
nlohmann::json doctorReport(DeviceTable devices, const Arguments& arguments);

// Each is defined in the file of its name.
Command listCommand();
Command statusCommand(DeviceTable devices);
Command firmwareCommand(DeviceTable devices);
Command getCommand();
Command setCommand();
Command snapshotCommand();
Command calibrationCommand();
Command doctorCommand(DeviceTable devices);
Command selfTestCommand(DeviceTable devices);
Command recordCommand();
Command decodeCommand(DeviceTable devices);

} // namespace pb::cli
