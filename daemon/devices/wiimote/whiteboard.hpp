#pragma once

#include "daemon/devices/wiimote/input_devices.hpp"
#include "daemon/devices/wiimote/settings.hpp"
#include "decoders/wiimote/dot_tracker.hpp"
#include "decoders/wiimote/pen_mouse.hpp"
#include "decoders/wiimote/smoother.hpp"

namespace pb::wiimote {

/// The events of infrared pens on a screen: contacts, or a mouse that follows the first pen.
class Whiteboard {
public:
    Whiteboard();

    /// `fit` is null unless it has been calibrated.
    void configure(const Settings& settings, const ScreenFit* fit);
    void publish(InputState& state, const Dots& dots, TimePoint now);
    void loseSight();

private:
    struct Pen {
        int id = -1;
        Smoother smoother;
        std::optional<Point> place; ///< On the screen. Empty while it is lifted.
    };

    void followPens(const Dots& dots, TimePoint now);
    void publishMouse(InputState& state, TimePoint now);

    PenMode mode_ = PenMode::Touch;
    Duration smoothing_{};
    Homography viewToScreen_;
    DotTracker tracker_;
    std::array<Pen, kDotSlots> pens_;
    std::optional<int> leader_; ///< The id of the pen that the mouse follows.
    PenMouse mouse_;
};

} // namespace pb::wiimote
