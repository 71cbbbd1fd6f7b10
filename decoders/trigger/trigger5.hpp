#pragma once

#include "base/display.hpp"

#include <optional>
#include <string>

// The control messages of Trigger 5.
namespace pb::trigger::t5 {

/// The pixel clock is 10 MHz x multiplier1 x multiplier2 / (preDivider x divider1 x divider2).
struct Pll {
    uint8_t preDivider = 1;
    uint8_t multiplier1 = 0;
    uint8_t multiplier2 = 0;
    uint8_t divider1 = 1;
    uint8_t divider2 = 1;

    double clockKhz() const;
    bool operator==(const Pll&) const = default;
};

/// The vendor's own setting, else the nearest in the range that the vendor's stay in, else the nearest of
/// all. Empty if none is within 1 %.
std::optional<Pll> findPll(int clockKhz);

/// The payload of the request that sets a mode. Empty if the chip cannot show it.
std::optional<ByteVector> modePayload(const DisplayMode& mode);

/// From the adapter's list of modes, or those of a usual adapter if the list is unusable.
ModeLimits parseModeLimits(Bytes modeList);

/// The firmware's date, as "2014-03-12". Empty if the reply is too short.
std::string firmwareDate(Bytes information);

} // namespace pb::trigger::t5
