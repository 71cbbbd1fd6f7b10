#pragma once

#include <string>

namespace pb {

/// Of each kind.
constexpr unsigned kUnitsWithSound = 4;

/// In each direction. snd-aloop allows no more.
constexpr unsigned kCablesOnCard = 8;

/// Cables are numbered through the cards "plugbridge", "plugbridgeX1" and so on.
inline std::string cardIdOfCable(unsigned cable) {
    const unsigned card = cable / kCablesOnCard;
    return card == 0 ? "plugbridge" : "plugbridgeX" + std::to_string(card);
}

} // namespace pb
