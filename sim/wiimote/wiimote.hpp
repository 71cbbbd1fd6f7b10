#pragma once

#include "sim/catalogue.hpp"

#include <array>

namespace pb::sim {

inline constexpr ModelOption kWiimoteScene{
    "scene", "NAME",
    "What the camera sees: bar (a hand waves at a sensor bar; the default), pens, head or dark"};
inline constexpr ModelOption kWiimoteControl{
    "control", "FIFO", "Obey lines from this FIFO, such as 'dots 400,300 620,310'. It is made if need be"};

inline constexpr std::array kWiimoteOptions{
    kWiimoteScene,
    kWiimoteControl,
    ModelOption{"address", "ADDRESS", "Its Bluetooth address"},
    ModelOption{"plus", "", "Be a Wii Remote Plus (RVL-CNT-01-TR)"},
    ModelOption{"clone", "", "Be a clone with no ids, whose status never says that the camera is on"},
};

inline constexpr std::array kDolphinBarOptions{
    kWiimoteScene,
    kWiimoteControl,
    ModelOption{"remotes", "COUNT", "How many slots begin with a remote, from 0 to 4 (default: 1)"},
};

std::unique_ptr<Product> plugWiimote(Host& host, const OptionValues& options,
                                     const std::shared_ptr<Journal>& journal);
std::unique_ptr<Product> plugDolphinBar(Host& host, const OptionValues& options,
                                        const std::shared_ptr<Journal>& journal);

} // namespace pb::sim
