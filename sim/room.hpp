#pragma once

#include "base/clock.hpp"

#include <functional>

// A furnished room with a bouncing ball, for camera models to film.
namespace pb::sim {

/// A pinhole camera that looks straight into the room. Lengths are in pixels.
struct Lens {
    int width = 0;
    int height = 0;
    float focalLength = 0;
    float centreX = 0;
    float centreY = 0;
    float offset = 0; ///< Metres to the right of the usual viewpoint.
};

/// From 0 to about 1.
struct Rgb {
    float red = 0;
    float green = 0;
    float blue = 0;
};

/// What one pixel sees.
struct Sight {
    Rgb color;
    float depth = 0;    ///< Metres along the optical axis.
    bool glass = false; ///< It returns no infrared light.
};

using Painter = std::function<void(int x, int y, const Sight&)>;

/// Paints every pixel with what stands still. Slow: do it once.
void paintRoom(const Lens& lens, const Painter& paint);

/// Paints the ball and its shadow over the still room.
void paintBall(const Lens& lens, Duration time, const Painter& paint);

} // namespace pb::sim
