#include "daemon/devices/kinect/head.hpp"

#include "daemon/core/unit.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace pb::kinect {
namespace {

constexpr Duration kPollWhileMoving = 100ms;
constexpr Duration kPollWhileLive = 1s;
constexpr Duration kPollWhileIdle = 5s;

constexpr Duration kProbeInterval = 2s;
constexpr unsigned kMostProbes = 3;

constexpr std::string_view kTiltNeedsFirmware =
    "this model tilts only with audio firmware; run `sudo plugbridge firmware install FILE`";
constexpr std::string_view kFirmwareCannotTilt =
    "the audio firmware that is running cannot tilt; install that of Xbox update 16547 or of SDK 1.8, then "
    "unplug the Kinect's power for a moment";

/// Until then a motor that says it has stopped may not have started.
constexpr Duration kStartUp = 1s;
/// For the last degree, or for backing off.
constexpr Duration kSettling = 1s;
/// Time enough for the whole range.
constexpr Duration kLongestMove = 6s;

// In degrees. The angle comes from the accelerometer, so it is never exact.
constexpr double kArrived = 1;
constexpr double kFarShort = 4;
constexpr double kBackOff = 3;

double hundredths(double value) {
    return std::round(value * 100) / 100;
}

} // namespace

std::optional<int> wantedTilt(const Settings& settings) {
    return settings.optionalInteger(kTilt);
}

Head::Head(DriverContext& context, Unit& unit, SharedPart& part, std::unique_ptr<Motor> motor,
           const HeadOptions& options)
    : context_{context},
      unit_{unit},
      part_{part},
      motor_{std::move(motor)},
      role_{options.role},
      settings_{unit.settings()},
      live_{options.live},
      probeOwed_{options.hasFirmware} {
    if (!options.hasFirmware)
        goWithoutTilt(kTiltNeedsFirmware);
    withClaim([this] { catchUp(); });
}

Head::~Head() {
    for (const char* detail : {"accelerometer", "tilt_degrees", "motor"})
        unit_.setDetail(detail, nullptr);
    live_ = false;
    try {
        if (claim_)
            showLed();
    } catch (const std::exception& error) {
        unit_.log().debug("{}", error.what());
    }
}

/// Does what has been asked for, perhaps while another program had the part.
void Head::catchUp() {
    showLed();
    if (std::exchange(probeOwed_, false))
        probe();
    if (const auto target = std::exchange(tiltOwed_, std::nullopt))
        moveTo(*target);
    schedulePoll();
}

/// Nothing but a failed question tells that firmware lacks the motor's commands, so it is asked again.
void Head::probe() {
    try {
        publish(motor_->state());
    } catch (const Error& error) {
        if (isGone(error) || role_ == kMotorRole)
            throw;
        goWithoutTilt(kFirmwareCannotTilt);
        if (++failedProbes_ < kMostProbes)
            pollTimer_ = context_.loop().after(kProbeInterval, [this] {
                probeOwed_ = true;
                guarded([this] { catchUp(); });
            });
        else
            unit_.log().warn("{}", whyNoTilt_);
        return;
    }
    whyNoTilt_.clear();
    if (const auto target = wantedTilt(settings_); target && std::abs(*target - degrees_) > kArrived)
        moveTo(*target);
    schedulePoll();
}

void Head::goWithoutTilt(std::string_view reason) {
    whyNoTilt_ = reason;
    unit_.setDetail("motor", whyNoTilt_);
}

void Head::checkCanTilt() {
    if (part_.hasOtherUser())
        throw Error{std::string{kAnotherProgram}, "close it and try again"};
    if (!whyNoTilt_.empty())
        throw Error{whyNoTilt_};
}

void Head::configure(const Settings& settings) {
    const Led ledBefore = wantedLed();
    const auto tiltBefore = wantedTilt(std::exchange(settings_, settings));
    if (wantedTilt(settings) != tiltBefore)
        tiltOwed_ = wantedTilt(settings);
    if (tiltOwed_ || wantedLed() != ledBefore)
        guarded([this] { catchUp(); });
}

void Head::setLive(bool live) {
    live_ = live;
    guarded([this] { catchUp(); });
}

Led Head::wantedLed() const {
    return settings_.choice(kLed).value_or(live_ ? Led::Green : Led::Off);
}

bool Head::isMoving() const {
    return move_ || Clock::now() - moveEnded_ < kSettling;
}

void Head::showLed() {
    const Led led = wantedLed();
    try {
        if (led != shown_)
            motor_->setLed(led);
    } catch (const UsbError&) {
        throw;
    } catch (const Error& refusal) {
        // The same part has the microphones, which matter more.
        unit_.reportError(fmt::format("cannot set the LED: {}", refusal.what()));
    }
    shown_ = led;
}

void Head::moveTo(int degrees) {
    motor_->tilt(degrees);
    move_ = Move{.target = degrees, .from = degrees_, .begun = Clock::now()};
    unit_.setDetail("motor", "moving");
    schedulePoll();
}

void Head::poll() {
    const MotorState state = motor_->state();
    if (const auto move = move_)
        supervise(*move, state);
    publish(state);
    schedulePoll();
}

/// Angles count from the horizon, so on a sloping base the motor can meet its end within the allowed range.
void Head::supervise(const Move& move, const MotorState& state) {
    const double degrees = state.degrees.value_or(move.from);
    const double shortBy = std::abs(move.target - degrees);
    const Duration elapsed = Clock::now() - move.begun;
    const bool arrived = state.degrees && shortBy <= kArrived;
    const bool rests = state.motion == Motion::Stopped && elapsed > kStartUp;
    const bool overdue = elapsed > kLongestMove;
    if (!arrived && !rests && !overdue && state.motion != Motion::AtLimit)
        return;

    move_.reset();
    moveEnded_ = Clock::now();
    if (arrived || rests || (state.motion == Motion::Unknown && shortBy < kFarShort))
        return;
    const double retreat = degrees - std::copysign(kBackOff, move.target - degrees);
    motor_->tilt(static_cast<int>(std::lround(retreat)));
    unit_.reportError(
        fmt::format("the motor met its limit on the way to {} degrees and backed off; stand the "
                    "Kinect level and clear of obstacles, or tilt it less",
                    move.target));
}

void Head::publish(const MotorState& state) {
    const auto& [x, y, z] = state.acceleration;
    unit_.setDetail("accelerometer", nlohmann::json::array({hundredths(x), hundredths(y), hundredths(z)}));
    if (state.degrees) {
        degrees_ = *state.degrees;
        unit_.setDetail("tilt_degrees", degrees_);
    }
    unit_.setDetail("motor", move_ || state.motion == Motion::Moving ? "moving" : "stopped");
}

void Head::schedulePoll() {
    if (!whyNoTilt_.empty())
        return;
    const bool moving = isMoving();
    if (!moving && !live_) {
        // Only the 1414's motor can be asked without a claim, which would lock other programs out for a
        // moment.
        pollTimer_.reset();
        if (role_ == kMotorRole)
            pollTimer_ = context_.loop().after(kPollWhileIdle, [this] { pollUnclaimed(); });
        return;
    }
    pollTimer_ = context_.loop().after(moving ? kPollWhileMoving : kPollWhileLive,
                                       [this] { guarded([this] { poll(); }); });
}

void Head::pollUnclaimed() {
    try {
        poll();
    } catch (const Error& error) {
        context_.restartPart(role_, error);
    }
}

/// While another program has the part, the commands wait until it has gone.
void Head::withClaim(const Task& commands) {
    if (!claim_) {
        claim_ = part_.tryClaim();
        shown_.reset();
    }
    if (!claim_) {
        busyTimer_ = context_.loop().after(kOtherProgramPoll, [this] { guarded([this] { catchUp(); }); });
        return;
    }
    commands();
    if (!live_ && !isMoving())
        claim_.reset();
}

/// A fault here must not take the camera down with it.
void Head::guarded(const Task& commands) {
    try {
        withClaim(commands);
    } catch (const Error& error) {
        context_.restartPart(role_, error);
    }
}

} // namespace pb::kinect
