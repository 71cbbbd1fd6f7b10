#pragma once

#include "daemon/settings/setting.hpp"

// Numbers as people type them, with a unit or in the wrong one. The text is trimmed and in lower case.
namespace pb {

/// "3000", "3000.0", "3 m" or "300cm" in the setting's own unit. The range is not checked.
std::optional<double> readNumber(const Setting& setting, std::string_view text);

/// Whether it looks like "2.000" or "2,000", which is two to some people and two thousand to others.
bool mayGroupThousands(std::string_view text);

/// The cure for a bare number that was probably meant in a larger unit, such as metres. Else empty.
std::string otherUnitCure(const Setting& setting, std::string_view text);

} // namespace pb
