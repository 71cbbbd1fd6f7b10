#pragma once

#include <cstdint>

namespace pb {

/// The V4L2 controls that a camera can have, in V4L2's units.
enum class ControlKind : uint8_t {
    AutoExposure, ///< 0 or 1.
    Exposure,     ///< In steps of 100 microseconds.
    Gain,         ///< On the device's own scale, as are the next two.
    Sharpness,
    Saturation,
    AutoWhiteBalance, ///< 0 or 1.
    MainsFrequency,   ///< 0 off, 1 for 50 Hz, 2 for 60 Hz, 3 automatic.
    Tilt,             ///< Arc seconds.
};
constexpr unsigned kControlKinds = 8;

struct CameraControl {
    ControlKind kind = ControlKind::Gain;
    int32_t min = 0;
    int32_t max = 1;
    int32_t step = 1;
    int32_t defaultValue = 0;
    int32_t value = 0;

    bool operator==(const CameraControl&) const = default;
};

} // namespace pb
