#pragma once

#include "daemon/core/device_kind.hpp"

namespace pb::cubeeye {

/// Defined in descriptor.cpp.
extern const DeviceKind kKind;

std::unique_ptr<Driver> makeCubeEyeDriver(DriverContext& context);

constexpr std::string_view kRole = "camera";

/// {"first": N, "count": N} gives {"bytes": [...]}: that many flash pages, back to back.
constexpr std::string_view kPagesRequest = "pages";
/// Half a second's worth, during which the camera takes no other command.
constexpr unsigned kMostPagesAtOnce = 8;

} // namespace pb::cubeeye
