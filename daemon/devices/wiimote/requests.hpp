#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string_view>

// What the driver and the `plugbridge` command agree on. docs/devices/wiimote.md describes it.
namespace pb::wiimote {

constexpr std::string_view kSightRequest = "sight";
constexpr std::string_view kCalibrateRequest = "calibrate";

// The values of the detail "camera".
constexpr std::string_view kCameraOff = "off";
constexpr std::string_view kCameraStarting = "starting";
constexpr std::string_view kCameraSilent = "silent";
constexpr std::string_view kCameraDark = "no light";
constexpr std::string_view kCameraTracking = "tracking";
constexpr std::string_view kCameraShared = "another program";

class Roles;

/// Throws to refuse.
nlohmann::json answerCalibrate(Roles& roles, const nlohmann::json& arguments);
/// The lens of the dots' video node.
nlohmann::json answerCalibration();

} // namespace pb::wiimote
