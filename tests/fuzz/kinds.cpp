// Rows for the device table in place of the drivers' own, which would bring the whole daemon into the build.

#include "daemon/drivers/cubeeye/cubeeye.hpp"
#include "daemon/drivers/cubeeye/settings.hpp"
#include "daemon/drivers/kinect/camera_settings.hpp"
#include "daemon/drivers/kinect/kinect.hpp"
#include "daemon/drivers/trigger/trigger.hpp"
#include "daemon/drivers/wiimote/settings.hpp"
#include "daemon/drivers/wiimote/wiimote.hpp"

namespace pb {
namespace {

constexpr std::array kKinectParts{PartMatch{.vendor = 0x045e, .firstProduct = 0x02ae, .role = "camera"},
                                  PartMatch{.vendor = 0x045e, .firstProduct = 0x02b0, .role = "motor"},
                                  PartMatch{.vendor = 0x045e, .firstProduct = 0x02ad, .role = "audio"}};
constexpr std::array kTriggerParts{PartMatch{.vendor = 0x0711, .firstProduct = 0x5601, .role = "adapter"}};

constexpr Setting kShare{.key = "share", .type = SettingType::Real, .fallback = "0.5", .max = 1};
constexpr std::array kRealSettings{&kShare};

} // namespace

const DeviceKind kinect::kKind{.name = "kinect", .parts = kKinectParts, .settings = kCameraSettings};
const DeviceKind cubeeye::kKind{.name = "cubeeye", .settings = kSettings};
const DeviceKind wiimote::kKind{.name = "wiimote", .settings = kSettings};
const DeviceKind trigger::kKind{.name = "trigger", .parts = kTriggerParts, .settings = kRealSettings};

} // namespace pb
