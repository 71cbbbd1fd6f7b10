#pragma once

#include "daemon/recording/dialect.hpp"

#include <array>

namespace pb::wiimote {

extern const std::array<recording::Dialect, 1> kDialects;

} // namespace pb::wiimote
