#include "daemon/devices/wiimote/remote.hpp"

#include "base/error.hpp"
#include "daemon/devices/wiimote/requests.hpp"
#include "daemon/devices/wiimote/settings.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace pb::wiimote {
namespace {

using Json = nlohmann::json;

constexpr Duration kTick = 200ms;
/// The halves of a pair come closer together than this.
constexpr Duration kPairDeadline = 100ms;

constexpr Duration kPoll = 3s;
/// On Bluetooth the kernel's driver changes the mode at each status, which costs a report or two, and while
/// there are dots only the battery is in doubt. A DolphinBar's input does not even prove that a remote is
/// there.
constexpr Duration kRarePoll = 60s;

/// Keeps a tug of war with another program from flooding the link.
constexpr unsigned kModeCorrectionsPerTick = 2;
constexpr unsigned kMostCalibrationReads = 3;
constexpr unsigned kMostIdentifications = 4;
/// Lets another program finish with the remote before it is taken back.
constexpr Duration kCourtesy = 500ms;
/// After each look of a calibration.
constexpr Duration kMute = 1s;

constexpr std::string_view kCameraTopic = "camera";
constexpr std::string_view kLinkTopic = "link";
constexpr std::string_view kCure = "if this persists, put in fresh batteries and connect the remote again";

unsigned numberOf(const Unit& unit) {
    return std::stoul(unit.name().substr(unit.kind().name.size()));
}

bool hasAny(const Dots& dots) {
    return std::ranges::any_of(dots, [](const auto& dot) { return dot.has_value(); });
}

} // namespace

Remote::Remote(EventLoop& loop, Unit& unit, Channel& channel, Roles& roles, Bus bus, bool cautious,
               Task unanswered)
    : loop_{loop},
      unit_{unit},
      channel_{channel},
      unanswered_{std::move(unanswered)},
      leds_{ledsForUnit(numberOf(unit))},
      bus_{bus},
      roles_{roles},
      damagedReports_{unit.counter("damaged_reports")},
      retries_{unit.counter("command_retries")},
      cameraStarts_{unit.counter("camera_starts")} {
    channel_.cancel();
    setCautious(cautious);
    for (const Job job : {Leds, AskStatus, Mode, Calibration})
        due_[job] = true;
    update();
}

Remote::~Remote() {
    channel_.cancel();
    channel_.setRumble(false);
    roles_.release();
}

void Remote::handBack(KernelUse kernel) {
    channel_.cancel();
    channel_.setRumble(false);
    std::vector<Command> commands;
    // The kernel switches the camera off itself, once the last reader of its node has gone.
    if (cameraTouched_)
        commands = kernel == KernelUse::CameraHeld ? restoreKernelCamera() : stopCamera();
    if (kernel == KernelUse::Unbound) {
        commands.push_back(selectMode(kButtonsMode));
        for (const Command& command : commands)
            channel_.send(command);
    } else {
        commands.push_back(requestStatus()); // The kernel answers a status with its own mode.
        channel_.runNow(commands);
    }
}

void Remote::update() {
    if (std::exchange(rumbling_, roles_.rumbling()) != rumbling_) {
        channel_.setRumble(rumbling_);
        channel_.send(carryRumble());
    }
    const auto setup = roles_.needCamera()
                           ? std::optional{cameraSetup(roles_.settings(), extension_.has_value())}
                           : std::nullopt;
    if (std::exchange(setup_, setup) != setup)
        restartCamera(Duration::zero());
    const bool crowdedOut = extension_ && setup_ && setup_->format != DotFormat::Basic;
    unit_.setDetail("extension_notice",
                    crowdedOut ? Json("this format has no room for the extension; set format=auto") : Json{});
    if (std::exchange(chosenMode_, wantedMode()) != chosenMode_) {
        ticker_ = loop_.every(idle() ? kPoll : kTick, [this] { onTick(); });
        lastData_ = Clock::now();
        require(Mode);
    }
    showSight();
}

void Remote::setCautious(bool cautious) {
    if (std::exchange(cautious_, cautious) == cautious)
        return;
    quietUntil_ = cautious ? Clock::now() + kCourtesy : TimePoint{};
    if (const auto job = running_; cautious && job) {
        channel_.cancel();
        running_.reset();
        due_[*job] = true;
    }
    startNextJob();
}

uint8_t Remote::wantedMode() const {
    if (setup_)
        return reportModeFor(setup_->format);
    if (!roles_.needControls())
        return kButtonsMode;
    if (foreignCamera_)
        return reportModeFor(DotFormat::Basic); // It has room for every control too.
    return extension_ ? kExtensionMode : kAccelerometerMode;
}

void Remote::require(Job job) {
    due_[job] = true;
    startNextJob();
}

void Remote::startNextJob() {
    auto* const next = std::ranges::find(due_, true);
    if (running_ || next == due_.end() || Clock::now() < quietUntil_)
        return;
    const auto job = static_cast<Job>(next - due_.begin());
    *next = false;
    running_ = job;
    if (job == Camera) {
        cameraTimer_.reset();
        cameraTouched_ = true;
    }
    channel_.run(commandsFor(job), [this, job](const Channel::Outcome& outcome) {
        retries_ += outcome.retries;
        finishJob(job, outcome);
        running_.reset();
        startNextJob();
    });
}

std::vector<Command> Remote::commandsFor(Job job) const {
    switch (job) {
    case Leds: return {setLeds(leds_)};
    case Camera: return setup_ ? startCamera(*setup_) : stopCamera();
    case AskStatus: return {requestStatus()};
    case Mode: return {selectMode(wantedMode())};
    case Identify: return onlyLooksAtExtension() ? std::vector{readExtensionId()} : identifyExtension();
    default: return {readFactoryCalibration()};
    }
}

void Remote::finishJob(Job job, const Channel::Outcome& outcome) {
    const bool failed = !outcome.failure.empty();
    if (job == Calibration) {
        const auto stored = parseFactoryCalibration(outcome.memory);
        accelerometer_ = stored.value_or(AccelerometerCalibration{});
        unit_.setDetail("accelerometer_calibration", stored ? "factory" : "nominal");
        // A bad moment of the link looks the same as a clone, so it is read again once the remote answers.
        rereadCalibration_ = !stored && ++failedCalibrationReads_ < kMostCalibrationReads;
        if (rereadCalibration_)
            require(AskStatus);
    } else if (job == Identify) {
        const bool known = !failed && (!onlyLooksAtExtension() || isRunningMotionPlus(outcome.memory));
        if (plugged_ && !due_[Identify])
            setExtension(known ? identifiedExtension(outcome.memory) : std::nullopt);
        if (plugged_ && !extension_)
            require(AskStatus);
    } else if (job == Camera) {
        const bool overtaken = due_[Camera] || cameraTimer_;
        cameraReady_ = setup_ && !failed && !overtaken;
        lastData_ = Clock::now();
        cameraTouched_ = setup_ || failed || overtaken;
        cameraStarts_ += cameraReady_ ? 1 : 0;
        if (failed)
            failCamera(outcome.failure);
        require(AskStatus);
    } else if (failed) {
        unit_.reportError(Error{outcome.failure, kCure}.what(), kLinkTopic);
        if (job == AskStatus) {
            earliestPoll_ = Clock::now() + pollBackOff_.next();
            unanswered_();
        }
    }
}

void Remote::restartCamera(Duration delay) {
    cameraReady_ = cameraConfirmed_ = false;
    loseSight();
    if (delay == Duration::zero())
        require(Camera);
    else
        cameraTimer_ = loop_.after(delay, [this] { require(Camera); });
}

void Remote::failCamera(const std::string& reason) {
    unit_.reportError(Error{reason, kCure}.what(), kCameraTopic);
    restartCamera(cameraBackOff_.next());
}

void Remote::onReport(Bytes report, TimePoint now) {
    const uint64_t damagedBefore = decoder_.damaged();
    if (now - lastData_ > kPairDeadline)
        decoder_.forgetHalf();
    if (const auto sample = decoder_.push(report))
        onSample(*sample, now);
    damagedReports_ += decoder_.damaged() - damagedBefore;

    if (const auto mode = modeOf(report)) {
        onData(*mode, now);
    } else if (const auto status = parseStatus(report)) {
        onStatus(*status, now);
    } else if (const auto foreign = parseAcknowledgement(report);
               foreign && switchesCamera(foreign->report)) {
        // Another program is setting the camera up, and its format would be read as ours.
        if (setup_)
            restartCamera(kCourtesy);
    }
}

void Remote::onSample(const Sample& sample, TimePoint now) {
    // In another mode the camera's bytes lie in a layout that is not theirs, and would make false dots.
    const bool trusted = cameraReady_ && setup_ && sample.format == setup_->format;
    if (trusted) {
        dots_ = sample.dots;
        lastSight_ = now;
        if (hasAny(sample.dots))
            lastDot_ = now;
    } else if (sample.buttons == controls_.buttons && !sample.acceleration) {
        return;
    }
    // A reply says nothing of an extension's controls. A camera's format that crowds them out releases them.
    const ExtensionState before = controls_.extension;
    controls_ = controlsIn(sample, accelerometer_, extension_);
    if (extension_ && !sample.extension && !trusted)
        controls_.extension = before;
    roles_.publish(controls_, trusted ? &sample.dots : nullptr, now);
}

void Remote::followExtension(bool plugged) {
    if (std::exchange(plugged_, plugged) != plugged) {
        identifications_ = 0;
        setExtension(std::nullopt);
    }
    if (plugged && !extension_ && (running_ != Identify || identifications_ == 0) && !due_[Identify] &&
        identifications_ < kMostIdentifications) {
        ++identifications_;
        require(Identify);
    }
}

void Remote::setExtension(std::optional<Extension> extension) {
    extension_ = extension;
    controls_.extension = {};
    unit_.setDetail("extension_type", extension ? Json(nameOf(*extension)) : Json{});
    update();
}

void Remote::onData(uint8_t mode, TimePoint now) {
    if (mode == wantedMode())
        lastData_ = now;
    else if (!idle() && running_ != Mode && !due_[Mode] && modeCorrections_++ < kModeCorrectionsPerTick)
        require(Mode);
}

void Remote::onStatus(const Status& status, TimePoint now) {
    lastStatus_ = earliestPoll_ = now;
    unit_.reportRecovery(kLinkTopic);
    pollBackOff_.reset();
    if (cautious_ && running_ != AskStatus)
        quietUntil_ = now + kCourtesy;
    unit_.setDetail("battery_percent", status.batteryPercent);
    unit_.setDetail("battery_low", status.batteryLow);
    unit_.setDetail("extension", status.extension);

    // Some remotes never set the camera's bit, so only its going off means anything.
    if (cameraReady_ && cameraConfirmed_ && !status.cameraOn) {
        unit_.log().info("the camera was switched off; starting it again");
        restartCamera(Duration::zero());
    } else if (cameraReady_) {
        cameraConfirmed_ = status.cameraOn;
        unit_.reportRecovery(kCameraTopic);
        cameraBackOff_.reset();
    }
    const bool foreignCamera = status.cameraOn && !setup_ && !cameraTouched_;
    if (std::exchange(foreignCamera_, foreignCamera) != foreignCamera)
        update();
    followExtension(status.extension);
    if (std::exchange(rereadCalibration_, false))
        require(Calibration);
    if (idle()) {
        due_[Mode] = due_[Mode] && !foreignCamera_;
        return;
    }
    if (status.leds != leds_ && running_ != Leds && !cautious_)
        require(Leds);
    // After an extension is plugged in or out, nothing comes until the mode is chosen again.
    require(Mode);
}

void Remote::onTick() {
    const TimePoint now = Clock::now();
    modeCorrections_ = 0;
    if (dots_ && now - lastSight_ > kSilence)
        loseSight();
    const bool silent = !idle() && now - lastData_ > kSilence;
    if (silent) {
        controls_ = {};
        roles_.release();
    }

    const Duration poll = bus_ == Bus::Bluetooth && now - lastDot_ < kSilence ? kRarePoll : kPoll;
    if (!running_ && (silent || !cautious_) && now > earliestPoll_ &&
        now - lastStatus_ > (silent ? kSilence : poll))
        require(AskStatus);
    startNextJob();
    // Each report of the kernel's driver stops the motor.
    if (rumbling_)
        channel_.send(carryRumble());
    showSight();
}

void Remote::loseSight() {
    dots_.reset();
    roles_.loseSight();
}

std::string_view Remote::cameraState() const {
    if (cameraReady_ && dots_)
        return hasAny(*dots_) ? kCameraTracking : kCameraDark;
    if (!setup_ || cameraBackOff_.underWay())
        return kCameraOff;
    return cameraReady_ && Clock::now() - lastData_ > kSilence && running_ != Mode ? kCameraSilent
                                                                                   : kCameraStarting;
}

Json Remote::dotsAsJson() const {
    Json dots = Json::array();
    for (const auto& dot : dots_.value_or(Dots{})) {
        if (dot)
            dots.push_back({{"x", dot->x}, {"y", dot->y}, {"size", dot->size}});
    }
    return dots;
}

void Remote::showSight() {
    const std::pair sight{cameraState(), dots_};
    if (std::exchange(shown_, sight) == sight)
        return;
    unit_.setDetail("dots", dotsAsJson());
    unit_.setDetail("camera", sight.first);
}

Json Remote::sight() {
    roles_.muteUntil(Clock::now() + kMute);
    Json answer{{"camera", cameraState()}, {"dots", dotsAsJson()}, {"trigger", (controls_.buttons & B) != 0}};
    if (const auto& aim = roles_.aim()) {
        answer["aim"] = {aim->offset.x, aim->offset.y};
        answer["half_seen"] = aim->halfSeen;
        if (aim->distance)
            answer["distance"] = *aim->distance;
    }
    return answer;
}

} // namespace pb::wiimote
