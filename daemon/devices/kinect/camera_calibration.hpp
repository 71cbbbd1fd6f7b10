#pragma once

#include "daemon/core/calibration_report.hpp"
#include "daemon/core/unit.hpp"
#include "daemon/devices/kinect/camera_commands.hpp"
#include "decoders/kinect/calibration.hpp"

namespace pb::kinect {

/// The geometry of one camera.
class CameraCalibration {
public:
    /// Nominal values stand in for what the camera will not give, and the unit's status says so. Throws only
    /// if the camera has gone.
    void read(CameraCommands& commands, Unit& unit);

    const Calibration& values() const { return values_; }
    /// Of the nodes as these settings make them.
    CalibrationReport report(const Settings& settings) const;

private:
    Calibration values_;
    std::string source_;
};

} // namespace pb::kinect
