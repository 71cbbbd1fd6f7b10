#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string>

// The daemon's status report, for people.
namespace pb::cli {

/// A line for each device.
std::string listText(const nlohmann::json& status);
/// A paragraph for each device. `watching` adds the live view of the kinds that have one.
std::string statusText(const nlohmann::json& status, bool watching);
/// A line for each device that failed before it got a name, and for each fault in the settings.
std::string problemsText(const nlohmann::json& status);

} // namespace pb::cli
