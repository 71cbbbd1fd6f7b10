#pragma once

#include "sim/catalogue.hpp"

#include <array>

namespace pb::sim {

inline constexpr auto kCubeEyeOptions = std::to_array<ModelOption>({
    {"wall", "MM", "Show a flat wall at this distance instead of the room"},
    {"noise", "MM", "The largest error of a range (default 3)"},
    {"serial", "TEXT", "The camera's serial number"},
    {"damaged-frames", "",
     "Send a short, an empty, an all-zero and a misdescribed frame after each good one"},
    {"bad-checksum", "", "Spoil the checksum of the flash page that describes the lens"},
    {"no-version", "", "Refuse to tell the firmware's version"},
});

std::unique_ptr<Product> plugCubeEye(Host& host, const OptionValues& options,
                                     const std::shared_ptr<Journal>& journal);

} // namespace pb::sim
