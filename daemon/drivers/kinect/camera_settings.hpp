#pragma once

#include "daemon/drivers/depth_streams.hpp"

#include <array>

namespace pb::kinect {

inline constexpr std::array kCameraSettings{&kViewNear, &kViewFar};

} // namespace pb::kinect
