#include "daemon/devices/wiimote/requests.hpp"

#include "base/error.hpp"
#include "daemon/core/calibration_report.hpp"
#include "daemon/devices/wiimote/roles.hpp"
#include "decoders/wiimote/dot_picture.hpp"

#include <nlohmann/json.hpp>

#include <numbers>

namespace pb::wiimote {

nlohmann::json answerCalibrate(Roles& roles, const nlohmann::json& arguments) {
    const nlohmann::json role = arguments.value("role", nlohmann::json{});
    const bool gun = role == std::string{kPointer.key};
    if (!gun && role != std::string{kTouch.key})
        throw Error{"that role cannot be calibrated", "choose touch or pointer"};
    std::optional<ScreenFit> fit;
    if (arguments.value("reset", nlohmann::json{}) != true)
        fit = screenFitFrom(arguments);
    // Typed points hold for where the player stands now.
    if (const auto& aim = roles.aim(); gun && fit && !fit->distances && aim && aim->distance)
        fit->distances.emplace().fill(*aim->distance);
    roles.calibrate(role.get<std::string>(), fit);
    return {{"follows_distance", gun && fit && fit->distances}};
}

nlohmann::json answerCalibration() {
    const Intrinsics lens = DotPicture::lens();
    const auto degrees = [&](double pixels) {
        return std::atan(pixels / 2 / lens.fx) * 360 / std::numbers::pi;
    };
    const std::string stream{kDots.key};
    nlohmann::json answer =
        pb::toJson(CalibrationReport{.source = "nominal", .streams = {{stream, lens}}, .texture = stream});
    answer["field_of_view_degrees"] = {{"horizontal", degrees(lens.width)},
                                       {"vertical", degrees(lens.height)},
                                       {"diagonal", degrees(std::hypot(lens.width, lens.height))}};
    return answer;
}

} // namespace pb::wiimote
