#include "sim/wiimote/extension.hpp"

#include <algorithm>
#include <cmath>

namespace pb::sim::wii {
namespace {

// By their bits, from the lowest.
constexpr std::array<std::string_view, 2> kNunchukButtons{"z", "c"};
constexpr std::array<std::string_view, 16> kClassicButtons{
    "", "r", "plus", "home", "minus", "l", "down", "right", "up", "left", "zr", "x", "a", "y", "b", "zl"};

unsigned releasedBits(std::span<const std::string_view> names, const Grip& grip) {
    unsigned bits = 0;
    for (size_t bit = 0; bit < names.size(); ++bit)
        bits |= grip.buttons.contains(names[bit]) ? 0 : 1U << bit;
    return bits;
}

unsigned stickCounts(double share, int rest, int travel) {
    return static_cast<unsigned>(rest + std::lround(share * travel));
}

} // namespace

bool isExtensionButton(std::string_view name) {
    return std::ranges::count(kNunchukButtons, name) + std::ranges::count(kClassicButtons, name) > 0;
}

ByteVector extensionData(uint16_t type, const Grip& grip) {
    const auto [leftX, leftY, rightX, rightY] = grip.sticks;
    ByteVector bytes;
    ByteWriter out{bytes};
    if (type == kNunchuk) {
        out.u8(stickCounts(leftX, 125, 98)).u8(stickCounts(leftY, 131, 98));
        out.u8(0x80).u8(0x80).u8(0xb3).u8(releasedBits(kNunchukButtons, grip)); // It lies level.
    } else if (type == kClassicController) {
        const unsigned split = stickCounts(rightX, 16, 13);
        out.u8((split >> 3) << 6 | stickCounts(leftX, 31, 26));
        out.u8((split >> 1 & 3) << 6 | stickCounts(leftY, 33, 26));
        out.u8((split & 1) << 7 | stickCounts(rightY, 16, 13));
        out.u8(0).le16(releasedBits(kClassicButtons, grip));
    }
    bytes.resize(6);
    return bytes;
}

} // namespace pb::sim::wii
