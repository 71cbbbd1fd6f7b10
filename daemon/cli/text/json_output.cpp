#include "daemon/cli/text/json_output.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {

void printJson(const nlohmann::json& value) {
    fmt::print("{}\n", value.dump(2, ' ', false, nlohmann::json::error_handler_t::replace));
}

std::string plainText(const nlohmann::json& value) {
    return value.is_string() ? value.get<std::string>() : value.dump();
}

} // namespace pb::cli
