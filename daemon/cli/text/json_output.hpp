#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string>

namespace pb::cli {

/// What --json prints.
void printJson(const nlohmann::json& value);

/// For people: text without quotes, and anything else as JSON on one line.
std::string plainText(const nlohmann::json& value);

} // namespace pb::cli
