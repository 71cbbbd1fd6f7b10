#pragma once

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

} // namespace pb::wiimote
