#include "daemon/devices/wiimote/dots_view.hpp"

#include "daemon/devices/wiimote/requests.hpp"
#include "decoders/wiimote/samples.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace pb::cli {
namespace {

// A terminal's cells are twice as tall as they are wide.
constexpr int kDotsColumns = 32;
constexpr int kDotsRows = 12;

int cellOf(const nlohmann::json& place, int range, int cells) {
    return std::clamp(place.get<int>() * cells / range, 0, cells - 1);
}

} // namespace

std::string cameraAdvice(std::string_view state) {
    if (state == wiimote::kCameraTracking)
        return "tracking";
    if (state == wiimote::kCameraDark)
        return "no light: the camera works; aim it at infrared, or raise sensitivity";
    if (state == wiimote::kCameraStarting)
        return "the camera is starting";
    if (state == wiimote::kCameraSilent)
        return "no reports: the remote is out of range";
    if (state == wiimote::kCameraShared)
        return "another program drives the remote; close it, or set share=off";
    return "camera off: no role needs it, or it failed to start; see the last error";
}

std::string dotsView(const nlohmann::json& device) {
    const nlohmann::json& details = device.at("details");
    if (!details.contains("camera") || !details.contains("dots"))
        return {};

    std::vector<std::string> rows(kDotsRows, std::string(kDotsColumns, ' '));
    char mark = '1';
    for (const nlohmann::json& dot : details.at("dots"))
        rows[kDotsRows - 1 - cellOf(dot.at("y"), wiimote::kCameraHeight, kDotsRows)]
            [cellOf(dot.at("x"), wiimote::kCameraWidth, kDotsColumns)] = mark++;

    const std::string edge = fmt::format("  +{}+\n", std::string(kDotsColumns, '-'));
    std::string text = edge;
    for (const std::string& row : rows)
        text += fmt::format("  |{}|\n", row);
    return fmt::format("{}{}  {}\n", text, edge, cameraAdvice(details.at("camera").get<std::string>()));
}

} // namespace pb::cli
