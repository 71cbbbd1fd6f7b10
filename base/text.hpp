#pragma once

#include <string>
#include <string_view>

namespace pb {

/// Makes untrusted text safe for logs, JSON, D-Bus and terminals: control characters, direction
/// overrides and bytes that are not UTF-8 become \xNN.
std::string printable(std::string_view text);

std::string_view trimmed(std::string_view text);
std::string replaced(std::string_view text, std::string_view from, std::string_view to);
std::string lowerCase(std::string_view text);

} // namespace pb
