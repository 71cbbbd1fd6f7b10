#pragma once

#include "daemon/core/driver.hpp"
#include "daemon/devices/wiimote/calibration_store.hpp"
#include "decoders/wiimote/dot_tracker.hpp"
#include "decoders/wiimote/sensor_bar.hpp"
#include "decoders/wiimote/smoother.hpp"

namespace pb {
class InputOutput;
} // namespace pb

namespace pb::wiimote {

/// Turns a remote's samples into the events of its input devices, one for each role that is on.
class Roles : Pinned {
public:
    /// `identity` finds the remote's calibration.
    Roles(DriverContext& context, Unit& unit, std::string_view identity);
    /// Releases every contact and button.
    ~Roles();

    void configure(const Settings& settings);
    bool needCamera() const { return points_ != nullptr || pointer_ != nullptr || touch_ != nullptr; }
    bool needAccelerometer() const { return buttons_ != nullptr; }

    /// `dots` is null if the sample says nothing about them.
    void publish(uint16_t buttons, const std::optional<Acceleration>& acceleration, const Dots* dots,
                 TimePoint now);
    /// Lifts the contacts, when the camera has stopped.
    void loseSight();
    /// Lifts the buttons too, when nothing is heard from the remote.
    void release();

    const std::optional<Point>& aim() const { return aim_; }
    /// Keeps pointer and touch from the desktop, so that calibrating clicks nothing.
    void muteUntil(TimePoint end) { mutedUntil_ = end; }
    /// `role` is "pointer" or "touch". An empty `screen` forgets its calibration.
    void calibrate(const std::string& role, const std::optional<Homography>& screen);

private:
    void applyCalibration();
    void publishPointer(uint16_t buttons, bool newAim, TimePoint now);
    void publishTouch(const Dots& dots, TimePoint now);
    void publishPoints(const Dots& dots, TimePoint now);
    void publishButtons(uint16_t buttons, const std::optional<Acceleration>& acceleration, TimePoint now);

    /// A pen on the whiteboard.
    struct Pen {
        int id = -1;
        Smoother smoother;
    };

    DriverContext& context_;
    Unit& unit_;
    CalibrationStore calibration_;
    BarPlace barPlace_ = BarPlace::Below;
    Duration smoothing_{};
    TimePoint mutedUntil_;

    // Null while their role is off.
    InputOutput* points_ = nullptr;
    InputOutput* pointer_ = nullptr;
    InputOutput* touch_ = nullptr;
    InputOutput* buttons_ = nullptr;

    DotTracker pointTracker_;

    SensorBarTracker bar_;
    std::optional<Point> aim_;
    Smoother aimSmoother_;
    Homography aimToScreen_;

    DotTracker penTracker_;
    std::array<Pen, kDotSlots> pens_;
    Homography viewToScreen_;
};

} // namespace pb::wiimote
