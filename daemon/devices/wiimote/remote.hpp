#pragma once

#include "daemon/core/back_off.hpp"
#include "daemon/core/unit.hpp"
#include "daemon/devices/wiimote/channel.hpp"
#include "daemon/devices/wiimote/roles.hpp"

namespace pb::wiimote {

/// One connected remote. It keeps the camera and the report mode as the settings want them, whatever the
/// kernel's driver or an extension does to them, and passes the samples to the roles.
class Remote : Pinned {
public:
    /// `unanswered` is called when the remote ignores requests for its status. It must not destroy this.
    Remote(DriverContext& context, Unit& unit, Channel& channel, Bus bus, std::string_view identity,
           Task unanswered);
    /// Switches the camera off, as it drains the battery.
    ~Remote();

    void onReport(Bytes report, TimePoint now);
    /// Throws to refuse.
    void configure(const Settings& settings);

    nlohmann::json sight();
    void calibrate(const nlohmann::json& arguments);

private:
    /// What may have to be put right, most urgent first.
    enum Job : uint8_t { Leds, Camera, AskStatus, Mode, Calibration, kJobs };

    void require(Job job);
    void startNextJob();
    std::vector<Command> commandsFor(Job job) const;
    void finishJob(Job job, const Channel::Outcome& outcome);
    void restartCamera(Duration delay);
    void failCamera(const std::string& reason);

    void onStatus(const Status& status, TimePoint now);
    void onData(uint8_t mode, TimePoint now);
    void onSample(const Sample& sample, TimePoint now);
    void onTick();
    void loseSight();

    uint8_t wantedMode() const;
    /// No role is on, so other programs may choose the mode and the LEDs.
    bool idle() const { return wantedMode() == kButtonsMode; }
    std::string_view cameraState() const;
    nlohmann::json dotsAsJson() const;
    void showSight();

    DriverContext& context_;
    Unit& unit_;
    Channel& channel_;
    const Task unanswered_;
    const uint8_t leds_;
    const Duration pollWithDots_;
    Roles roles_;

    std::optional<CameraSetup> setup_; ///< Empty while no role needs the camera.
    bool cameraReady_ = false;         ///< It was started with `setup_`, and nothing has said otherwise.
    bool cameraConfirmed_ = false;     ///< A status has said so too.
    BackOff cameraBackOff_{8s};

    std::array<bool, kJobs> due_{};
    std::optional<Job> running_;
    unsigned modeCorrections_ = 0; ///< Since the last tick.

    SampleDecoder decoder_;
    AccelerometerCalibration accelerometer_;
    unsigned failedCalibrationReads_ = 0;
    bool rereadCalibration_ = false;
    uint16_t buttons_ = 0;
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
