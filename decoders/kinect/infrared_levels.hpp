#pragma once

#include "base/bytes.hpp"

#include <array>
#include <optional>

namespace pb::kinect {

/// How ten bits of infrared become a picture.
enum class InfraredLevels {
    Auto,   ///< Stretched to suit the scene.
    Linear, ///< 1023 is white, which leaves a real room nearly black.
};

/// Turns infrared values into grey YUYV. A real room's median is 21 of 1023, so the automatic curve is a
/// square root up to a white point just above the scene's 99th percentile. That point stays where it is until
/// the scene has been clearly brighter or darker for half a second, and then glides.
class InfraredToneMap {
public:
    /// Call it once for each frame. `values` are below 1024, and `yuyv` has two bytes for each.
    void paint(std::span<const uint16_t> values, InfraredLevels levels, MutableBytes yuyv);

private:
    static constexpr size_t kValues = 1024;

    static double idealWhite(std::span<const uint16_t> values);
    double follow(double ideal);

    std::optional<double> white_;
    unsigned framesAmiss_ = 0;
};

} // namespace pb::kinect
