#pragma once

#include "decoders/kinect/depth.hpp"
#include "decoders/kinect/geometry.hpp"

namespace pb::kinect {

/// Moves depth pixels to where the colour camera sees them.
class Registration {
public:
    explicit Registration(const Calibration& calibration);

    /// Changes one whole frame in place. Where pixels meet the nearest wins, and where none lands there is 0.
    void apply(std::span<uint16_t> millimetres);

private:
    Parallax parallax_;
    std::vector<int32_t> places_;  ///< Of each depth pixel on the canvas, in 1/256 pixel, without parallax.
    std::vector<uint16_t> canvas_; ///< The picture on it is all zeros between frames.
};

} // namespace pb::kinect
