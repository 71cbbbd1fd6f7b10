#include "daemon/devices/kinect/camera_calibration.hpp"

#include "daemon/core/agreed.hpp"
#include "daemon/devices/kinect/camera_modes.hpp"
#include "daemon/devices/kinect/camera_settings.hpp"

#include <nlohmann/json.hpp>

#include <variant>

namespace pb::kinect {
namespace {

/// Every size shows the 640x480 picture, at once or twice its scale, with more rows below it.
Intrinsics resized(Intrinsics lens, const PictureFormat& format) {
    constexpr double kToCorner = 0.5;
    const double scale = static_cast<double>(format.width) / lens.width;
    lens.fx *= scale;
    lens.fy *= scale;
    lens.cx = (lens.cx + kToCorner) * scale - kToCorner;
    lens.cy = (lens.cy + kToCorner) * scale - kToCorner;
    lens.width = format.width;
    lens.height = format.height;
    return lens;
}

/// The values with one more part read, or else why it cannot be.
std::variant<Calibration, std::string> withPart(CameraCommands& commands, const CalibrationRead& part,
                                                Calibration values) {
    try {
        if (!part.apply(commands.run(part.command), values))
            throw Error{"the values are implausible", "check the power supply and replug the Kinect"};
        return values;
    } catch (const Error& error) {
        // This throws if the camera answers nothing at all, which says nothing about its calibration.
        commands.run({Opcode::Version});
        return error.what();
    }
}

} // namespace

void CameraCalibration::read(CameraCommands& commands, Unit& unit) {
    source_ = "factory";
    for (const CalibrationRead& part : calibrationReads()) {
        const auto outcome = agreedAnswer([&] { return withPart(commands, part, values_); });
        if (const auto* failure = std::get_if<std::string>(&outcome)) {
            unit.reportError(fmt::format("using nominal values for the {}: {}", part.name, *failure));
            source_ = "nominal";
        } else {
            values_ = std::get<Calibration>(outcome);
        }
    }
    unit.setDetail("calibration", source_);
}

CalibrationReport CameraCalibration::report(const Settings& settings) const {
    const Intrinsics infrared = depthLens(values_);
    const Intrinsics colour = colourLens(values_);
    const Point3 colourPosition{.x = parallaxOf(values_).scale / colour.fx};

    const auto values = settings.choice(kDepthValues);
    const bool registered = values == DepthValues::Registered;
    const Intrinsics& depth = registered ? colour : infrared;
    const Point3 depthPosition = registered ? colourPosition : Point3{};

    CalibrationReport report{
        .source = source_, .texture = "color", .projectorBaselineMm = values_.projectorBaselineCm * kMmPerCm};
    report.streams = {
        {"color", resized(colour, colourModeOf(settings).format), PixelMeaning::Picture, colourPosition},
        {"depth", depth, values == DepthValues::Raw ? PixelMeaning::Raw : PixelMeaning::Z, depthPosition},
        {"depth-view", depth, PixelMeaning::Picture, depthPosition},
        {"ir", resized(infrared, infraredModeOf(settings).format)},
    };
    const Flip flip = flipOf(settings);
    for (StreamCalibration& stream : report.streams) {
        Intrinsics& lens = stream.intrinsics;
        if (flip.horizontal) {
            lens = lens.mirrored();
            stream.positionMm.x = 0 - stream.positionMm.x;
        }
        if (flip.vertical) {
            lens.cy = lens.height - 1 - lens.cy;
            lens.distortion.p1 = 0 - lens.distortion.p1;
        }
    }
    return report;
}

} // namespace pb::kinect
