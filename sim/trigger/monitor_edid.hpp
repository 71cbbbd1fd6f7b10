#pragma once

#include "base/display.hpp"

#include <optional>

namespace pb::sim {

/// What a model's monitor says of itself. All have speakers if they are digital, and take 640x480, 800x600
/// and 1024x768.
struct MonitorDescription {
    std::string name;
    std::vector<DisplayMode> modes; ///< The preferred one first. At most three, or two with `lowestHz`.
    bool firstInterlaced = false;   ///< Its timing is then that of one field.
    bool analogue = false;
    bool continuous = false;     ///< The kernel then adds every standard mode that lies within its ranges.
    std::optional<int> lowestHz; ///< With this it states its ranges.
    int lowestLineKhz = 15;      ///< Of its ranges. The highest is 250.
    bool allEstablished = false;
    std::vector<uint16_t> standardTimings;
    ByteVector videoCodes;                    ///< CTA-861's.
    ByteVector hdmiCodes;                     ///< HDMI 1.4's own, for 4K.
    std::optional<DisplayMode> displayIdMode; ///< Preferred, in a DisplayID extension.
};

ByteVector edidOf(const MonitorDescription& monitor);

} // namespace pb::sim
