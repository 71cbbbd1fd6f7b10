#include "daemon/core/driver.hpp"

#include "base/error.hpp"

#include <nlohmann/json.hpp>

namespace pb {

nlohmann::json Driver::request(std::string_view name, const nlohmann::json& /*arguments*/) {
    throw Error{fmt::format("this device has no {}", name),
                "see `man plugbridge` for what each device offers"};
}

} // namespace pb
