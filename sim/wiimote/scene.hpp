#pragma once

#include "base/clock.hpp"

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <vector>

// What a Wii Remote looks at.
namespace pb::sim::wii {

/// Metres from the screen's middle: rightwards, upwards, and out into the room.
struct Place {
    double x = 0;
    double y = 0;
    double z = 0;
};

struct Pose {
    Place from;
    Place towards;
    double rollDegrees = 0; ///< Clockwise, as the holder sees it.
};

/// A light on the sensor, in the camera's units from the bottom left.
struct Blob {
    int x = 0;
    int y = 0;
    int area = 9;         ///< In the units of the camera's size limits.
    int brightness = 255; ///< It is seen if this reaches the gain register.
};

struct View {
    std::vector<Blob> blobs;
    std::array<double, 3> acceleration{0, 0, 1}; ///< In g, along the remote's X, Y and Z.
};

/// The view at a time since the remote was switched on.
using Scene = std::function<View(Duration)>;

/// Through a pinhole. Lights outside the picture are left out.
View viewFrom(const Pose& pose, std::span<const Place> lights);

/// On a 16:9 screen one metre wide, from (0, 0) at its top left to (1, 1).
Place onScreen(double across, double down);
/// The two lights of a bar below that screen.
std::array<Place, 2> sensorBar();
/// Where a whiteboard's remote stands: 45 degrees to the side.
Pose whiteboardPose();

/// A head, in degrees: turned to its own left, tipped back, and leant to its own right, in that order.
struct HeadPose {
    double yaw = 0;
    double pitch = 0;
    double roll = 0;
};
/// A cap with three lights, from a remote that faces it 0.7 m away. It has opentrack's default shape: one
/// light on the peak, and two 60 mm higher, 100 mm further back and 40 mm to each side.
View capView(const HeadPose& head);

Scene stillScene(View view);
/// A hand that draws a figure of eight on the screen while it rolls.
Scene wavingScene();
/// Two pens on the whiteboard, of which one lifts now and then.
Scene penScene();
/// A head in the cap that looks around.
Scene headScene();

} // namespace pb::sim::wii
