#pragma once

#include "daemon/device_table.hpp"

namespace pb::cubeeye {

extern const DeviceKind kKind;

/// {"first": N, "count": N} gives {"bytes": [...]}: that many flash pages, back to back.
constexpr std::string_view kPagesRequest = "pages";
/// Half a second's worth, during which the camera takes no other command.
constexpr unsigned kMostPagesAtOnce = 8;

} // namespace pb::cubeeye
