#include "daemon/devices/kinect/camera_controls.hpp"

#include "daemon/devices/kinect/camera_modes.hpp"
#include "daemon/devices/kinect/camera_settings.hpp"

#include <cmath>
#include <thread>

namespace pb::kinect {
namespace {

constexpr SensorField kShutterRows{.address = 0x009, .mask = 0xffff};
constexpr SensorField kSharpening{.address = 0x105, .mask = 0x0007};
constexpr SensorField kSaturationCode{.address = 0x125, .mask = 0x0038};

constexpr uint16_t kAutoExposure = 1 << 14;
constexpr uint16_t kFlickerDetection = 1 << 7;
constexpr uint16_t kRawColour = 1 << 4; ///< Never set here, but libfreenect programs may leave it on.
constexpr uint16_t kAutoWhiteBalance = 1 << 1;
constexpr SensorField kAutomatics{.address = 0x106,
                                  .mask = kAutoExposure | kFlickerDetection | kRawColour | kAutoWhiteBalance};

constexpr uint16_t kUsualGain = 30;
constexpr uint16_t kNearGain = 7;

uint16_t automatics(const Settings& settings) {
    // Either of the other two would move a fixed exposure.
    if (settings.optionalInteger(kExposure))
        return 0;
    return kAutoExposure | (settings.choice(kFlicker) == FlickerDetection::Auto ? kFlickerDetection : 0) |
           (settings.choice(kWhiteBalance) == WhiteBalance::Auto ? kAutoWhiteBalance : 0);
}

uint16_t shutterRows(const Settings& settings) {
    constexpr double kBayerRowUs = 54.21;
    constexpr double kYuvRowUs = 63.25;
    const bool bayer = colourModeOf(settings).format.encoding == PictureEncoding::Bayer;
    return static_cast<uint16_t>(
        std::lround(settings.integer(kExposure) / (bayer ? kBayerRowUs : kYuvRowUs)));
}

uint16_t saturationBits(const Settings& settings) {
    return static_cast<uint16_t>(settings.choice(kSaturation)) << std::countr_zero(kSaturationCode.mask);
}

} // namespace

void CameraControls::adjustColour(const Settings& settings) {
    commands_.update(kAutomatics, automatics(settings));
    if (settings.optionalInteger(kExposure))
        commands_.update(kShutterRows, shutterRows(settings));
    commands_.update(kSharpening, settings.integer(kSharpness));
    commands_.update(kSaturationCode, saturationBits(settings));
}

void CameraControls::adjustInfrared(const Settings& settings) {
    uint16_t gain = wantsNearMode(settings) ? kNearGain : kUsualGain;
    if (settings.optionalInteger(kInfraredBrightness))
        gain = settings.integer(kInfraredBrightness);
    commands_.write({Register::InfraredGain, gain});
    if (settings.choice(kProjector) == Projector::Off)
        commands_.write(kStopDepth);
}

void CameraControls::adjustDepth(const Settings& settings) {
    commands_.write({Register::HoleFilter, settings.flag(kHoleFilling)});
    adjustInfrared(settings);
    if (hasNearMode_ && near_ != wantsNearMode(settings))
        setRange(wantsNearMode(settings));
}

void CameraControls::leaveNearMode() {
    if (!near_.value_or(false))
        return;
    commands_.write({Register::InfraredGain, kUsualGain});
    setRange(false);
}

bool CameraControls::wantsNearMode(const Settings& settings) const {
    return hasNearMode_ && settings.flag(kNearMode);
}

void CameraControls::setRange(bool near) {
    constexpr auto kGainSettles = 100ms;
    constexpr uint16_t kNearRange = 0;
    constexpr uint16_t kUsualRange = 0x190;
    std::this_thread::sleep_for(kGainSettles);
    commands_.write({Register::Range, near ? kNearRange : kUsualRange});
    near_ = near;
}

} // namespace pb::kinect
