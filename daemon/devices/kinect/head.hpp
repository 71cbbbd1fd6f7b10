#pragma once

#include "daemon/core/driver.hpp"
#include "daemon/devices/kinect/motor.hpp"

namespace pb::kinect {

constexpr std::string_view kMotorRole = "motor";

/// Empty stands for auto.
inline constexpr ChoiceSetting<std::optional<Led>> kLed{
    {.key = "led",
     .choices = {{"auto", std::nullopt},
                 {"off", Led::Off},
                 {"green", Led::Green},
                 {"red", Led::Red},
                 {"yellow", Led::Yellow},
                 {"blink-green", Led::BlinkGreen},
                 {"blink-red-yellow", Led::BlinkRedYellow}},
     .defaultValue = std::nullopt,
     .help = "The light on the front. With auto it is green while the camera or the "
             "microphones are live, and off otherwise."}};
inline constexpr IntegerSetting kTilt{
    {.key = "tilt",
     .defaultText = "keep",
     .min = -kMostTilt,
     .max = kMostTilt,
     .words = "keep",
     .unit = "degrees",
     .help = "The angle above the horizon. With keep the motor never moves."}};

/// The angle that `settings` ask for, if any.
std::optional<int> wantedTilt(const Settings& settings);

struct HeadOptions {
    std::string_view role; ///< Of the part that carries the motor's commands.
    bool hasFirmware = true;
    bool live = false;
};

/// Makes the LED and the tilt follow their settings, and keeps the angle and the accelerometer in `status`.
/// It claims its part only for a command, a move, or while a sensor is live.
class Head : Pinned {
public:
    /// Sets the LED at once, without which some units leave the bus after half a minute.
    Head(DriverContext& context, Unit& unit, SharedPart& part, std::unique_ptr<Motor> motor,
         const HeadOptions& options);
    ~Head();

    /// Throws the reason if it cannot.
    void checkCanTilt();
    void configure(const Settings& settings);
    /// Whether the camera or the microphones run.
    void setLive(bool live);

private:
    struct Move {
        int target = 0;
        double from = 0;
        TimePoint begun;
    };

    void catchUp();
    void probe();
    void goWithoutTilt(std::string_view reason);
    Led wantedLed() const;
    bool isMoving() const;
    void showLed();
    void moveTo(int degrees);
    void poll();
    void pollUnclaimed();
    void supervise(const Move& move, const MotorState& state);
    void publish(const MotorState& state);
    void schedulePoll();
    void withClaim(const Task& commands);
    void guarded(const Task& commands);

    DriverContext& context_;
    Unit& unit_;
    SharedPart& part_;
    SharedPart::Claim claim_;
    std::unique_ptr<Motor> motor_;
    std::string_view role_;
    Settings settings_;
    bool live_;
    std::string whyNoTilt_;
    bool probeOwed_;
    std::optional<int> tiltOwed_;
    unsigned failedProbes_ = 0;
    std::optional<Led> shown_;
    double degrees_ = 0; ///< As last measured.
    std::optional<Move> move_;
    TimePoint moveEnded_;
    EventLoop::Source pollTimer_;
    EventLoop::Source busyTimer_;
};

} // namespace pb::kinect
