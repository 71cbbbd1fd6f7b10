#pragma once

#include "decoders/wiimote/point.hpp"

// What is plugged into a remote, once identifyExtension() has turned its encryption off.
namespace pb::wiimote {

enum class Extension { Nunchuk, Classic, Other };

std::string_view nameOf(Extension extension);
/// From the answer to identifyExtension(). Empty if that is no extension's id, as while one is half in.
std::optional<Extension> identifiedExtension(Bytes id);
/// Whether the id is that of a MotionPlus which a program has switched on.
bool isRunningMotionPlus(Bytes id);

/// The Classic Controller's are the bits of its bytes 4 and 5, read little-endian.
enum ExtensionButton : uint32_t {
    ClassicR = 0x0002,
    ClassicPlus = 0x0004,
    ClassicHome = 0x0008,
    ClassicMinus = 0x0010,
    ClassicL = 0x0020,
    ClassicDown = 0x0040,
    ClassicRight = 0x0080,
    ClassicUp = 0x0100,
    ClassicLeft = 0x0200,
    ClassicZr = 0x0400,
    ClassicX = 0x0800,
    ClassicA = 0x1000,
    ClassicY = 0x2000,
    ClassicB = 0x4000,
    ClassicZl = 0x8000,
    NunchukZ = 0x10000,
    NunchukC = 0x20000,
};

/// Sticks go from -1 to 1, rightwards and downwards. A Nunchuk's is the left one.
struct ExtensionState {
    uint32_t buttons = 0;
    Point leftStick;
    Point rightStick;
};

/// At rest for other extensions, and for the blank bytes of one that has not started.
ExtensionState readExtension(Extension extension, const ExtensionBytes& bytes);

} // namespace pb::wiimote
