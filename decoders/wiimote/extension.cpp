#include "decoders/wiimote/extension.hpp"

#include <algorithm>

// The layouts are those that the kernel's hid-wiimote reads.
namespace pb::wiimote {
namespace {

/// Sticks rest a little off their middle, and their gates stop them short of the ends.
constexpr double kStickSlack = 0.06;
constexpr double kStickTravel = 0.72;

double stickAxis(int value, int bits) {
    const double middle = 1 << (bits - 1);
    const double share = (value - middle) / middle;
    return std::copysign(std::clamp((std::abs(share) - kStickSlack) / (kStickTravel - kStickSlack), 0.0, 1.0),
                         share);
}

Point stickAt(int rightwards, int upwards, int bits) {
    return {stickAxis(rightwards, bits), -stickAxis(upwards, bits)};
}

} // namespace

std::string_view nameOf(Extension extension) {
    constexpr std::array kNames{"nunchuk", "classic", "other"};
    return kNames.at(static_cast<size_t>(extension));
}

std::optional<Extension> identifiedExtension(Bytes id) {
    constexpr uint16_t kNunchukType = 0x0000;
    constexpr uint16_t kClassicType = 0x0101;
    constexpr uint16_t kBlankType = 0xffff;
    ByteReader in{id};
    const uint16_t type = in.skip(4).be16();
    if (!in.ok() || type == kBlankType)
        return std::nullopt;
    if (type == kNunchukType)
        return Extension::Nunchuk;
    return type == kClassicType ? Extension::Classic : Extension::Other;
}

bool isRunningMotionPlus(Bytes id) {
    // Alone, or passing a Nunchuk or a Classic Controller through.
    constexpr std::array<uint32_t, 3> kIds{0xa4200405, 0xa4200505, 0xa4200705};
    return std::ranges::count(kIds, ByteReader{id}.skip(2).be32()) > 0;
}

ExtensionState readExtension(Extension extension, const ExtensionBytes& bytes) {
    const auto isAll = [&](uint8_t value) { return std::ranges::count(bytes, value) == std::ssize(bytes); };
    if (extension == Extension::Other || isAll(0x00) || isAll(0xff))
        return {};
    // A button's bit is clear while it is down.
    if (extension == Extension::Nunchuk)
        return {.buttons = (~bytes[5] & 3U) * NunchukZ, .leftStick = stickAt(bytes[0], bytes[1], 8)};
    const int rightX = (bytes[0] >> 6) << 3 | (bytes[1] >> 6) << 1 | bytes[2] >> 7;
    return {.buttons = ~(bytes[4] | bytes[5] << 8) & 0xfffeU,
            .leftStick = stickAt(bytes[0] & 0x3f, bytes[1] & 0x3f, 6),
            .rightStick = stickAt(rightX, bytes[2] & 0x1f, 5)};
}

} // namespace pb::wiimote
