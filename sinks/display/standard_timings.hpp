#pragma once

#include "base/display.hpp"

// The timings that an EDID names by number. One that is unknown or interlaced comes back not valid().
namespace pb::edid {

constexpr size_t kEstablishedModes = 17;

/// Counted from the top bit of the first byte of the established timings.
DisplayMode establishedMode(size_t index);
/// From the two bytes of a standard timing, the first in the upper half.
DisplayMode standardMode(uint16_t code);
/// From a CTA-861 video identification code (VIC).
DisplayMode videoFormat(unsigned code);

} // namespace pb::edid
