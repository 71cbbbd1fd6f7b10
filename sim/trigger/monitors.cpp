#include "sim/trigger/monitors.hpp"

#include "sim/trigger/random_monitor.hpp"

#include <charconv>

namespace pb::sim {
namespace {

ByteVector describeMonitor(std::string_view name, std::vector<DisplayMode> modes) {
    return edidOf({.name = "Model " + std::string{name}, .modes = std::move(modes)});
}

PluggedMonitor seededMonitor(std::string_view name) {
    constexpr std::string_view kPrefix = "random-";
    if (!name.starts_with(kPrefix))
        return std::nullopt;
    unsigned seed = 0;
    const auto [end, error] = std::from_chars(name.begin() + kPrefix.size(), name.end(), seed);
    return error == std::errc{} && end == name.end() ? PluggedMonitor{edidOf(randomMonitor(seed))}
                                                     : std::nullopt;
}

} // namespace

bool isMonitorName(std::string_view name) {
    return name == "none" || monitorNamed(name).has_value();
}

PluggedMonitor monitorNamed(std::string_view name) {
    if (name == "720p")
        return describeMonitor(name, {k720p});
    if (name == "1080p")
        return describeMonitor(name, {k1080p, k720p});
    if (name == "4k")
        return describeMonitor(name, {k2160p60, k2160p30, k1080p});
    if (name == "no-edid")
        return ByteVector{};
    return seededMonitor(name);
}

} // namespace pb::sim
