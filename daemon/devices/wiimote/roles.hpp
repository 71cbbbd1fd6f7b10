#pragma once

#include "daemon/core/driver.hpp"
#include "daemon/devices/wiimote/calibration_store.hpp"
#include "daemon/devices/wiimote/pointer_role.hpp"
#include "daemon/devices/wiimote/whiteboard.hpp"

namespace pb {
class InputOutput;
class VideoLease;
} // namespace pb

namespace pb::wiimote {

class DotPicture;

/// Reports have stopped. Real links leave gaps of about 30 ms.
constexpr Duration kSilence = 500ms;

/// Turns a remote's samples into its unit's outputs, one for each role that is on.
class Roles : Pinned {
public:
    /// `identity` finds the remote's calibration. `changed` runs on the loop after a program has made
    /// needCamera() or rumbling() change.
    Roles(DriverContext& context, Unit& unit, std::string_view identity, Task changed);
    /// Releases every contact and button.
    ~Roles();

    void configure(const Settings& settings);
    const Settings& settings() const { return settings_; }
    bool anyIsOn() const;
    bool needCamera() const;
    bool needControls() const { return buttons_ != nullptr || gamepad_ != nullptr; }
    bool rumbling() const { return rumbling_ && gamepad_ != nullptr; }

    /// `dots` is null if the sample says nothing about them.
    void publish(const Controls& controls, const Dots* dots, TimePoint now);
    /// Only to the roles that the desktop ignores.
    void publishRawDots(const Dots& dots, TimePoint now);
    /// Lifts the contacts, when the camera has stopped.
    void loseSight();
    /// Lifts the buttons too, when nothing is heard from the remote.
    void release();

    const std::optional<Aim>& aim() const { return gun_.aim(); }
    /// Keeps pointer and touch from the desktop, so that calibrating clicks nothing.
    void muteUntil(TimePoint end) { mutedUntil_ = end; }
    /// `role` is "pointer" or "touch". An empty `fit` forgets its calibration. Throws to refuse.
    void calibrate(const std::string& role, const std::optional<ScreenFit>& fit);

private:
    InputOutput* outputFor(std::string_view name, bool on, const InputSpec& spec);
    void applyCalibration();
    void publishPointer(const Controls& controls, TimePoint now);

    DriverContext& context_;
    Unit& unit_;
    const Task changed_;
    TaskScope tasks_;
    Settings settings_;
    CalibrationStore calibration_;
    TimePoint mutedUntil_;
    bool rumbling_ = false;

    // Null while their role is off.
    InputOutput* points_ = nullptr;
    InputOutput* pointer_ = nullptr;
    InputOutput* touch_ = nullptr; ///< The touchscreen or the pen's mouse.
    InputOutput* buttons_ = nullptr;
    InputOutput* gamepad_ = nullptr;
    std::unique_ptr<DotPicture> picture_;
    std::unique_ptr<VideoLease> dotsNode_; ///< It stays once made, as its readers do.

    DotTracker pointTracker_;
    PointerRole gun_;
    Whiteboard whiteboard_;
};

} // namespace pb::wiimote
