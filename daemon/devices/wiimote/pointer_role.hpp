#pragma once

#include "daemon/devices/wiimote/input_devices.hpp"
#include "daemon/devices/wiimote/settings.hpp"
#include "decoders/wiimote/gun_calibration.hpp"

namespace pb::wiimote {

/// The light gun's events: where it points, and what its trigger does there.
class PointerRole {
public:
    /// `fit` is null unless the pointer has been calibrated.
    void configure(const Settings& settings, const ScreenFit* fit);

    /// For every sample from the camera, even while the role is off, as a calibration needs the aim.
    void see(const Dots& dots, const Controls& controls, TimePoint now);
    void loseSight();
    const std::optional<Aim>& aim() const { return gun_.aim(); }

    /// Returns the fit when the player has just finished calibrating from the remote.
    std::optional<ScreenFit> publish(InputState& state, Controls controls, TimePoint now);

private:
    uint16_t withTriggerRule(uint16_t buttons);

    Gun gun_;
    OffScreen offScreen_ = OffScreen::Edge;
    std::optional<Gun::Place> place_;
    CalibrationByRemote calibration_;
    bool awaitingRelease_ = false;
    uint16_t trigger_ = 0; ///< The button that B stands for until it is released.
};

} // namespace pb::wiimote
