#pragma once

#include "sinks/display/edid.hpp"

namespace pb {

/// The EDID that tells the truth about a monitor behind an adapter: the monitor's identity, and only modes
/// that the adapter `carries`. It prefers the first of these that there is:
///
/// 1. the mode that the monitor prefers;
/// 2. the panel's size at the best rate that the monitor lists;
/// 3. the panel's size at a lower rate, within the ranges that the monitor states;
/// 4. the best listed mode that is not larger than the panel.
Edid offeredEdid(const Edid& monitor, const ModeTest& carries);

} // namespace pb
