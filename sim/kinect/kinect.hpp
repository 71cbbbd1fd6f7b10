#pragma once

#include "sim/catalogue.hpp"

#include <array>

namespace pb::sim {

inline constexpr std::array kKinectOptions{
    ModelOption{"color", "FILE", "Serve this 640x480 GRBG Bayer frame in place of the room"},
    ModelOption{"depth", "FILE", "Serve this 640x480 frame of little-endian 16-bit disparities"},
    ModelOption{"serial", "TEXT", "The serial number: of the camera on a 1414, else of the audio part"},
    ModelOption{"firmware-loaded", "", "Start past the boot loader, with the Xbox audio firmware running"},
    ModelOption{"echo-channel", "",
                "Send sound twice as often as the real firmware, with the echo-cancelled channel"},
    ModelOption{"loss", "PERCENT", "Lose this share of the camera's packets, at random"},
    ModelOption{"loss-burst", "PACKETS", "Lose them in runs of this length"},
    ModelOption{"cut", "", "Cut those packets after 960 bytes, in place of losing them"},
    ModelOption{"dead-depth", "", "Send no depth packets at all"},
    ModelOption{"clock-ppm", "PPM", "Run the camera's clock so much too fast, or too slow if negative"},
    ModelOption{"clock-wrap", "SECONDS", "Have the camera's timestamps first wrap after this long"},
};

std::unique_ptr<Product> plugKinect1414(Host& host, const OptionValues& options,
                                        const std::shared_ptr<Journal>& journal);
std::unique_ptr<Product> plugKinect1473(Host& host, const OptionValues& options,
                                        const std::shared_ptr<Journal>& journal);
std::unique_ptr<Product> plugKinectForWindows(Host& host, const OptionValues& options,
                                              const std::shared_ptr<Journal>& journal);

} // namespace pb::sim
