#pragma once

#include "sim/catalogue.hpp"

#include <array>

namespace pb::sim {

inline constexpr std::array kKinectOptions{
    ModelOption{"color", "FILE", "Serve this 640x480 GRBG Bayer frame in place of the room"},
    ModelOption{"depth", "FILE", "Serve this 640x480 frame of little-endian 16-bit disparities"},
    ModelOption{"serial", "TEXT", "The camera's serial number"},
};

std::unique_ptr<Product> plugKinect(Host& host, const OptionValues& options,
                                    const std::shared_ptr<Journal>& journal);

} // namespace pb::sim
