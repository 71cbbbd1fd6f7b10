#pragma once

#include "decoders/kinect/commands.hpp"

namespace pb::kinect {

/// How far a depth pixel lies from its colour pixel along one axis: a cubic in column and row, given as
/// fixed-point forward differences.
struct RegistrationAxis {
    int32_t start = 0;                  ///< At the top left, in 1/256 pixel.
    int32_t u = 0, v = 0;               ///< First differences, by column and by row.
    int32_t uu = 0, uv = 0, vv = 0;     ///< Second differences.
    int32_t a = 0, b = 0, c = 0, d = 0; ///< Third differences.

    bool operator==(const RegistrationAxis&) const = default;
};

/// Rows that the camera adds to or cuts from the registered picture.
struct Padding {
    uint16_t startRows = 0;
    uint16_t endRows = 0;
    uint16_t croppedRows = 0;

    bool operator==(const Padding&) const = default;
};

constexpr double kMmPerCm = 10;

/// One unit's geometry. The defaults are nominal: those of a real model 1414.
struct Calibration {
    float projectorBaselineCm = 7.5F;  ///< From the projector to the IR camera.
    float referenceDistanceCm = 120.F; ///< To the plane that disparity is measured against.
    float referencePixelCm = 0.1042F;  ///< One of 1280 columns, on that plane.
    uint16_t constantShift = 200;      ///< The disparity of that plane, in whole pixels.
    RegistrationAxis registrationX{979, -714, 725, -2637, -588, -585, 1859, -108, 16, 528};
    RegistrationAxis registrationY{7255, 990, -823, -712, -929, -2846, 55, 2713, 623, 26};
    Padding padding;

    bool operator==(const Calibration&) const = default;
};

// Each takes a reply's payload, status first. If that is short, a failure or implausible, it returns
// false and leaves the calibration as it was.
[[nodiscard]] bool applyFixedParameters(Bytes payload, Calibration& calibration);
[[nodiscard]] bool applyConstantShift(Bytes payload, Calibration& calibration);
[[nodiscard]] bool applyRegistration(Bytes payload, Calibration& calibration);
[[nodiscard]] bool applyPadding(Bytes payload, Calibration& calibration);

struct CalibrationRead {
    std::string_view name; ///< For messages.
    Command command;
    bool (*apply)(Bytes payload, Calibration& calibration) = nullptr;
};

/// What to ask a camera for its calibration at 640x480, and what to do with each answer.
std::vector<CalibrationRead> calibrationReads();

} // namespace pb::kinect
