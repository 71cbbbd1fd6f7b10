#pragma once

#include "decoders/wiimote/gun_screen.hpp"
#include "decoders/wiimote/sensor_bar.hpp"
#include "decoders/wiimote/smoother.hpp"

namespace pb::wiimote {

/// A light gun: from the camera's dots to a place on the picture.
class Gun {
public:
    struct Options {
        Duration smoothing{};
        /// Width over height of a picture in the middle of the screen. Empty if it fills the screen.
        std::optional<double> pictureShape;
    };

    struct Place {
        Point onPicture; ///< From (0, 0) to (1, 1). Off the picture, it is on the edge.
        bool offScreen = false;
        /// The bar has just gone or leapt. A shot should wait until it is known where.
        bool unsure = false;
    };

    void configure(const GunScreen& screen, const Options& options);

    /// Empty until the bar has been seen.
    std::optional<Place> update(const Dots& dots, const std::optional<Acceleration>& acceleration,
                                TimePoint now);
    /// Smoothed. Empty while the bar is out of view.
    const std::optional<Aim>& aim() const { return aim_; }
    void loseSight() { aim_.reset(); }

    /// The place on the whole screen of one on the picture.
    Point onScreen(Point onPicture) const;

private:
    double pictureShare() const;

    GunScreen screen_{nominalScreen(BarPlace::Below)};
    Options options_;
    SensorBarTracker bar_;
    Smoother smoother_;
    Smoother instantSmoother_;
    std::optional<Aim> aim_;
    std::optional<Place> place_;
};

} // namespace pb::wiimote
