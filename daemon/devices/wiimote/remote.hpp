#pragma once

#include "daemon/core/back_off.hpp"
#include "daemon/core/unit.hpp"
#include "daemon/devices/wiimote/channel.hpp"
#include "daemon/devices/wiimote/roles.hpp"

namespace pb::wiimote {

enum class KernelUse { Unbound, Bound, CameraHeld };

/// One remote that plugbridge drives. It keeps the camera and the report mode as the settings want them,
/// whatever the kernel's driver or an extension does to them, and passes the samples to the roles.
class Remote : Pinned {
public:
    /// `unanswered` is called when the remote ignores requests for its status. It must not destroy this.
    Remote(EventLoop& loop, Unit& unit, Channel& channel, Roles& roles, Bus bus, bool cautious,
           Task unanswered);
    /// Sends nothing: see handBack().
    ~Remote();

    void onReport(Bytes report, TimePoint now);
    /// Follows a change in the roles or their settings.
    void update();
    /// While another program has the node open, nothing is polled, and each command waits until that
    /// program has had its chance to set the remote up.
    void setCautious(bool cautious);
    /// Stops the motor and the camera, which drain the battery. Beside the kernel's driver it leaves the
    /// remote as that expects it, for the programs that read its nodes.
    void handBack(KernelUse kernel);

    uint8_t wantedMode() const;
    nlohmann::json sight();

private:
    /// What may have to be put right, most urgent first.
    enum Job : uint8_t { Leds, Camera, AskStatus, Mode, Identify, Calibration, kJobs };

    void require(Job job);
    void startNextJob();
    std::vector<Command> commandsFor(Job job) const;
    void finishJob(Job job, const Channel::Outcome& outcome);
    void restartCamera(Duration delay);
    void failCamera(const std::string& reason);

    void onStatus(const Status& status, TimePoint now);
    void followExtension(bool plugged);
    /// At first, since it may be a MotionPlus that the kernel's driver has switched on for another program.
    bool onlyLooksAtExtension() const { return bus_ == Bus::Bluetooth && identifications_ == 1; }
    void setExtension(std::optional<Extension> extension);
    void onData(uint8_t mode, TimePoint now);
    void onSample(const Sample& sample, TimePoint now);
    void onTick();
    void loseSight();

    /// No role needs anything now, so other programs may choose the mode and the LEDs.
    bool idle() const { return wantedMode() == kButtonsMode; }
    std::string_view cameraState() const;
    nlohmann::json dotsAsJson() const;
    void showSight();

    EventLoop& loop_;
    Unit& unit_;
    Channel& channel_;
    const Task unanswered_;
    const uint8_t leds_;
    const Bus bus_;
    Roles& roles_;

    std::optional<CameraSetup> setup_; ///< Empty while no role needs the camera.
    bool cameraReady_ = false;         ///< It was started with `setup_`, and nothing has said otherwise.
    bool cameraConfirmed_ = false;     ///< A status has said so too.
    bool cameraTouched_ = false;       ///< It may be on by this driver's doing.
    bool foreignCamera_ = false;       ///< It is on for a reader of the kernel's node.
    BackOff cameraBackOff_{8s};

    uint8_t chosenMode_ = 0; ///< As of the last update().
    std::array<bool, kJobs> due_{};
    std::optional<Job> running_;
    unsigned modeCorrections_ = 0; ///< Since the last tick.

    bool cautious_ = false;
    TimePoint quietUntil_;
    bool rumbling_ = false;

    bool plugged_ = false;
    unsigned identifications_ = 0; ///< Since it was plugged in.
    std::optional<Extension> extension_;

    SampleDecoder decoder_;
    AccelerometerCalibration accelerometer_;
    unsigned failedCalibrationReads_ = 0;
    bool rereadCalibration_ = false;
    Controls controls_;
    std::optional<Dots> dots_; ///< Empty while the camera says nothing.
    std::pair<std::string_view, std::optional<Dots>> shown_;
    TimePoint lastData_;  ///< In the wanted mode.
    TimePoint lastSight_; ///< Of a whole sample from the camera.
    TimePoint lastDot_;
    TimePoint lastStatus_;
    BackOff pollBackOff_{8s};
    TimePoint earliestPoll_;

    Counter& damagedReports_;
    Counter& retries_;
    Counter& cameraStarts_;
    EventLoop::Source cameraTimer_;
    EventLoop::Source ticker_;
};

} // namespace pb::wiimote
