#pragma once

#include "decoders/image/intrinsics.hpp"

#include <nlohmann/json_fwd.hpp>

#include <string>
#include <vector>

namespace pb {

constexpr std::string_view kCalibrationRequest = "calibration";
constexpr std::string_view kDepthStreamName = "depth";

/// What a stream's pixels hold.
enum class PixelMeaning {
    Picture, ///< Something to look at: colour, infrared, amplitude or a view of depth.
    Z,       ///< Millimetres along the optical axis; 0 is no reading.
    Range,   ///< Millimetres along the pixel's ray; 0 is no reading.
    Raw,     ///< The device's own measure of depth, from which no points can be made.
};

struct StreamCalibration {
    std::string name; ///< Such as "depth".
    Intrinsics intrinsics;
    PixelMeaning values = PixelMeaning::Picture;
    Point3 positionMm; ///< Of the lens, from the depth sensor's. All lenses look the same way.
};

/// A camera's answer to the request "calibration": the geometry of what it publishes under its current
/// settings. `plugbridge calibration` and point clouds need nothing else.
struct CalibrationReport {
    std::string source; ///< "factory", or "nominal" if the unit's own values could not be read.
    std::vector<StreamCalibration> streams;
    std::string texture; ///< The stream that colours a point cloud.
    std::optional<double> projectorBaselineMm;

    /// Throws an Error with the nearest name.
    const StreamCalibration& stream(std::string_view name) const;
};

nlohmann::json toJson(const CalibrationReport& report);
/// The inverse of toJson(). It ignores keys that a driver added.
CalibrationReport readCalibrationReport(const nlohmann::json& answer);

} // namespace pb
