#pragma once

#include "sim/trigger/adapter.hpp"

namespace pb::sim {

// Standard timings.
constexpr DisplayMode k480p{25'175, {640, 656, 752, 800, false}, {480, 490, 492, 525, false}};
constexpr DisplayMode k600p{40'000, {800, 840, 968, 1056, true}, {600, 601, 605, 628, true}};
constexpr DisplayMode k768p{65'000, {1024, 1048, 1184, 1344, false}, {768, 771, 777, 806, false}};
constexpr DisplayMode k720p{74'250, {1280, 1390, 1430, 1650, true}, {720, 725, 730, 750, true}};
constexpr DisplayMode k1080p{148'500, {1920, 2008, 2052, 2200, true}, {1080, 1084, 1089, 1125, true}};
constexpr DisplayMode k1200p{193'250, {1920, 2056, 2256, 2592, false}, {1200, 1203, 1209, 1245, true}};
constexpr DisplayMode k1152p{197'000, {2048, 2184, 2399, 2752, true}, {1152, 1157, 1162, 1195, false}};
constexpr DisplayMode k1600p{268'500, {2560, 2608, 2640, 2720, true}, {1600, 1603, 1609, 1646, false}};
constexpr DisplayMode k2160p30{297'000, {3840, 4016, 4104, 4400, true}, {2160, 2168, 2178, 2250, true}};
constexpr DisplayMode k2160p60{594'000, k2160p30.horizontal, k2160p30.vertical};

constexpr std::string_view kMonitorNames = "720p, 1080p, 4k, random-SEED, no-edid or none";

bool isMonitorName(std::string_view name);
/// `name` is one of kMonitorNames.
PluggedMonitor monitorNamed(std::string_view name);

} // namespace pb::sim
