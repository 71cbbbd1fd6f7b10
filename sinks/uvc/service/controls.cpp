#include "sinks/uvc/service/controls.hpp"

#include <linux/usb/video.h>

namespace pb::uvc {
namespace {

// Exposure modes. With "aperture priority" the time is automatic, and the iris is not.
constexpr uint8_t kManualExposure = 1;
constexpr uint8_t kAperturePriority = 8;

ByteVector controlBytes(ControlKind kind, int32_t value, int32_t pan = 0) {
    ByteVector bytes;
    ByteWriter out{bytes};
    if (kind == ControlKind::AutoExposure)
        value = value != 0 ? kAperturePriority : kManualExposure;
    if (kind == ControlKind::Tilt) // They come as a pair.
        out.le32(pan);
    out.le32(value);
    bytes.resize(addressOf(kind).length);
    return bytes;
}

} // namespace

ControlAddress addressOf(ControlKind kind) {
    switch (kind) {
    case ControlKind::AutoExposure: return {kCameraTerminal, UVC_CT_AE_MODE_CONTROL, 1, 1};
    case ControlKind::Exposure: return {kCameraTerminal, UVC_CT_EXPOSURE_TIME_ABSOLUTE_CONTROL, 3, 4};
    case ControlKind::Tilt: return {kCameraTerminal, UVC_CT_PANTILT_ABSOLUTE_CONTROL, 11, 8};
    case ControlKind::Saturation: return {kProcessingUnit, UVC_PU_SATURATION_CONTROL, 3, 2};
    case ControlKind::Sharpness: return {kProcessingUnit, UVC_PU_SHARPNESS_CONTROL, 4, 2};
    case ControlKind::Gain: return {kProcessingUnit, UVC_PU_GAIN_CONTROL, 9, 2};
    case ControlKind::MainsFrequency: return {kProcessingUnit, UVC_PU_POWER_LINE_FREQUENCY_CONTROL, 10, 1};
    case ControlKind::AutoWhiteBalance: break;
    }
    return {kProcessingUnit, UVC_PU_WHITE_BALANCE_TEMPERATURE_AUTO_CONTROL, 12, 1};
}

std::optional<ByteVector> readControl(const CameraControl& control, uint8_t request) {
    switch (request) {
    case UVC_GET_CUR: return controlBytes(control.kind, control.value);
    case UVC_GET_MIN: return controlBytes(control.kind, control.min);
    case UVC_GET_MAX: return controlBytes(control.kind, control.max);
    case UVC_GET_DEF: return controlBytes(control.kind, control.defaultValue);
    case UVC_GET_RES:
        if (control.kind == ControlKind::AutoExposure)
            return ByteVector{kManualExposure | kAperturePriority};
        return controlBytes(control.kind, control.step, control.step);
    case UVC_GET_LEN: return ByteVector{addressOf(control.kind).length, 0};
    case UVC_GET_INFO: // The last keeps uvcvideo from caching a value that `plugbridge set` can change.
        return ByteVector{UVC_CONTROL_CAP_GET | UVC_CONTROL_CAP_SET | UVC_CONTROL_CAP_AUTOUPDATE};
    default: return std::nullopt;
    }
}

std::optional<int32_t> parseControl(const CameraControl& control, Bytes data) {
    if (data.size() != addressOf(control.kind).length)
        return std::nullopt;
    ByteReader in{control.kind == ControlKind::Tilt ? data.subspan(sizeof(int32_t)) : data};
    auto value = static_cast<int32_t>(data.size() == 1 ? in.u8() : data.size() == 2 ? in.le16() : in.le32());
    if (control.kind == ControlKind::AutoExposure) {
        if (value != kManualExposure && value != kAperturePriority)
            return std::nullopt;
        value = value == kAperturePriority ? 1 : 0;
    }
    return value >= control.min && value <= control.max ? std::optional{value} : std::nullopt;
}

} // namespace pb::uvc
