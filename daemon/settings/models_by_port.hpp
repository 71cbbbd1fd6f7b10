#pragma once

#include <map>
#include <string>

namespace pb {

/// What is plugged in: "0711:5601" under "2-1".
using ModelsByPort = std::map<std::string, std::string>;

} // namespace pb
