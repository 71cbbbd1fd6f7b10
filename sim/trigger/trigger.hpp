#pragma once

#include "sim/catalogue.hpp"

#include <array>

namespace pb::sim {

inline constexpr auto kTriggerDualOptions = std::to_array<ModelOption>({
    {"screen", "FILE", "Keep this PNG showing the first monitor's picture"},
    {"monitor", "NAME|FILE",
     "720p, 1080p (the default), 4k, random-SEED, no-edid or none; or a file that holds one of these words "
     "or an EDID. "
     "Changing the file swaps the monitor"},
    {"usb2", "", "Connect at high speed in place of SuperSpeed"},
    {"sound", "FILE", "Record the HDMI sound in this WAV file"},
    {"short-table", "", "List no mode above 2048x1152, as the cheaper adapters do"},
    {"fails-on", "WHAT", "Stall on rectangles, on empty-flips, or on raw pictures of any kind"},
    {"second-screen", "FILE", "Keep this PNG showing the picture of output 1"},
    {"second-monitor", "NAME|FILE", "As --monitor, for output 1"},
});
inline constexpr auto kTrigger5Options = std::span{kTriggerDualOptions}.first<3>();
inline constexpr auto kTrigger6Options = std::span{kTriggerDualOptions}.first<6>();

std::unique_ptr<Product> plugTrigger5(Host& host, const OptionValues& options,
                                      const std::shared_ptr<Journal>& journal);
std::unique_ptr<Product> plugTrigger6(Host& host, const OptionValues& options,
                                      const std::shared_ptr<Journal>& journal);
std::unique_ptr<Product> plugTrigger6Dual(Host& host, const OptionValues& options,
                                          const std::shared_ptr<Journal>& journal);

} // namespace pb::sim
