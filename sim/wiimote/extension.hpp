#pragma once

#include "base/bytes.hpp"

#include <array>
#include <set>
#include <string>

namespace pb::sim::wii {

/// The last two bytes of an extension's id.
constexpr uint16_t kNunchuk = 0x0000;
constexpr uint16_t kClassicController = 0x0101;
constexpr uint16_t kRunningMotionPlus = 0x0405; ///< It needs no starting, which switches it off instead.
constexpr uint16_t kBalanceBoard = 0x0402;
constexpr uint16_t kProController = 0x0120;

/// What a hand does to an extension.
struct Grip {
    /// From -1 to 1, rightwards and upwards: the left stick's, and then the right one's.
    std::array<double, 4> sticks{};
    std::set<std::string, std::less<>> buttons;
};

bool isExtensionButton(std::string_view name);
/// The six bytes that an extension of this type reports. Like real ones, its sticks rest off centre.
ByteVector extensionData(uint16_t type, const Grip& grip);

} // namespace pb::sim::wii
