#pragma once

#include "decoders/image/intrinsics.hpp"

#include <string>

namespace pb::cli {

/// The YAML file that ROS's camera_info_manager reads. `name` is that of the node.
std::string rosCameraInfo(std::string name, const Intrinsics& lens);

/// A YAML file for cv::FileStorage, with the keys of OpenCV's calibration sample.
std::string openCvCalibration(const Intrinsics& lens);

} // namespace pb::cli
