#pragma once

#include "daemon/cli/device_descriptor.hpp"

#include <nlohmann/json_fwd.hpp>

#include <string>

// The daemon's status report, for people.
namespace pb::cli {

/// A line for each device.
std::string listText(const nlohmann::json& status);
/// A paragraph for each device. Those of the `watched` kinds get their live view, if they have one.
std::string statusText(const nlohmann::json& status, DeviceTable watched = {});
/// A line for each device that failed before it got a name, and for each fault in the settings.
std::string problemsText(const nlohmann::json& status);

} // namespace pb::cli
