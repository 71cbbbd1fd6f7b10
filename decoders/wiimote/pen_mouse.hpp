#pragma once

#include "base/clock.hpp"
#include "decoders/wiimote/point.hpp"

namespace pb::wiimote {

/// Makes a mouse of a pen: a tap clicks, a stroke drags, and holding still clicks the right button.
/// The left button waits until the pen moves or lifts, so that a right click comes alone.
class PenMouse {
public:
    struct State {
        std::optional<Point> place; ///< Empty if the cursor stays.
        bool left = false;
        bool right = false;
    };

    /// `pen` is on the screen, and empty while it is lifted. A click is released by the next call.
    State update(const std::optional<Point>& pen, TimePoint now) {
        constexpr double kTremor = 0.008; // Of the screen.
        constexpr Duration kLongPress = 750ms;
        if (!pen)
            return {.left = std::exchange(phase_, Phase::Lifted) == Phase::Undecided};
        if (phase_ == Phase::Lifted) {
            phase_ = Phase::Undecided;
            landing_ = *pen;
            landed_ = now;
        }
        if (phase_ != Phase::Undecided)
            return {.place = pen, .left = phase_ == Phase::Dragging};
        if ((*pen - landing_).length() > kTremor)
            phase_ = Phase::Dragging;
        else if (now - landed_ >= kLongPress)
            phase_ = Phase::Clicked;
        return {.place = landing_, .left = phase_ == Phase::Dragging, .right = phase_ == Phase::Clicked};
    }

private:
    enum class Phase { Lifted, Undecided, Dragging, Clicked };

    Phase phase_ = Phase::Lifted;
    Point landing_;
    TimePoint landed_;
};

} // namespace pb::wiimote
