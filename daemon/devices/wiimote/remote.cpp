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
/// Reports have stopped. Real links leave gaps of about 30 ms.
constexpr Duration kSilence = 500ms;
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
/// Lets another program finish with the camera before it is taken back.
constexpr Duration kCourtesy = 500ms;
/// After each look of a calibration.
constexpr Duration kMute = 1s;

constexpr std::string_view kCure = "if this persists, put in fresh batteries and connect the remote again";

unsigned numberOf(const Unit& unit) {
    return std::stoul(unit.name().substr(unit.kind().name.size()));
}

bool hasAny(const Dots& dots) {
    return std::ranges::any_of(dots, [](const auto& dot) { return dot.has_value(); });
}

} // namespace

Remote::Remote(DriverContext& context, Unit& unit, Channel& channel, Bus bus, std::string_view identity,
               Task unanswered)
    : context_{context},
      unit_{unit},
      channel_{channel},
      unanswered_{std::move(unanswered)},
      leds_{ledsForUnit(numberOf(unit))},
      pollWithDots_{bus == Bus::Bluetooth ? kRarePoll : kPoll},
      roles_{context, unit, identity},
      damagedReports_{unit.counter("damaged_reports")},
      retries_{unit.counter("command_retries")},
      cameraStarts_{unit.counter("camera_starts")} {
    channel_.cancel();
    due_.fill(true);
    // Nothing has checked the settings that came from files, or while the remote was away.
    Settings settings = unit_.settings();
    try {
        cameraSetup(settings);
    } catch (const Error& error) {
        unit_.reportError(error.what());
        settings = withoutRawValues(settings);
    }
    configure(settings);
}

Remote::~Remote() {
    channel_.cancel();
    for (const Command& command : stopCamera())
        channel_.send(command);
    channel_.send(selectMode(kButtonsMode));
}

void Remote::configure(const Settings& settings) {
    const CameraSetup checked = cameraSetup(settings);
    roles_.configure(settings);
    const auto setup = roles_.needCamera() ? std::optional{checked} : std::nullopt;
    if (std::exchange(setup_, setup) != setup)
        restartCamera(Duration::zero());
    ticker_ = context_.loop().every(idle() ? kPoll : kTick, [this] { onTick(); });
    lastData_ = Clock::now();
    require(Mode);
    showSight();
}

uint8_t Remote::wantedMode() const {
    if (setup_)
        return reportModeFor(setup_->format);
    return roles_.needAccelerometer() ? kAccelerometerMode : kButtonsMode;
}

void Remote::require(Job job) {
    due_[job] = true;
    startNextJob();
}

void Remote::startNextJob() {
    auto* const next = std::ranges::find(due_, true);
    if (running_ || next == due_.end())
        return;
    const auto job = static_cast<Job>(next - due_.begin());
    *next = false;
    running_ = job;
    if (job == Camera)
        cameraTimer_.reset();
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
    } else if (job == Camera) {
        const bool overtaken = due_[Camera] || cameraTimer_;
        cameraReady_ = setup_ && !failed && !overtaken;
        cameraStarts_ += cameraReady_ ? 1 : 0;
        if (failed)
            failCamera(outcome.failure);
        require(AskStatus);
    } else if (failed) {
        unit_.reportError(Error{outcome.failure, kCure}.what());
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
        cameraTimer_ = context_.loop().after(delay, [this] { require(Camera); });
}

void Remote::failCamera(const std::string& reason) {
    unit_.reportError(Error{reason, kCure}.what());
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
    } else if (sample.buttons == buttons_ && !sample.acceleration) {
        return;
    }
    buttons_ = sample.buttons;
    const auto inG =
        sample.acceleration ? std::optional{accelerometer_.apply(*sample.acceleration)} : std::nullopt;
    roles_.publish(sample.buttons, inG, trusted ? &sample.dots : nullptr, now);
}

void Remote::onData(uint8_t mode, TimePoint now) {
    if (mode == wantedMode())
        lastData_ = now;
    else if (!idle() && running_ != Mode && !due_[Mode] && modeCorrections_++ < kModeCorrectionsPerTick)
        require(Mode);
}

void Remote::onStatus(const Status& status, TimePoint now) {
    lastStatus_ = earliestPoll_ = now;
    pollBackOff_.reset();
    unit_.setDetail("battery_percent", status.batteryPercent);
    unit_.setDetail("battery_low", status.batteryLow);
    unit_.setDetail("extension", status.extension);

    if (cameraReady_ && status.cameraOn) {
        cameraConfirmed_ = true;
        cameraBackOff_.reset();
    } else if (cameraReady_ && cameraConfirmed_) {
        unit_.log().info("the camera was switched off; starting it again");
        restartCamera(Duration::zero());
    } else if (cameraReady_) {
        failCamera("the camera is off although it acknowledged every step");
    }
    if (std::exchange(rereadCalibration_, false))
        require(Calibration);
    if (idle())
        return;
    if (status.leds != leds_ && running_ != Leds)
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
        buttons_ = 0;
        roles_.release();
    }

    const Duration poll = now - lastDot_ < kSilence ? pollWithDots_ : kPoll;
    if (!running_ && now > earliestPoll_ && now - lastStatus_ > (silent ? kSilence : poll))
        require(AskStatus);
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
    return cameraConfirmed_ && Clock::now() - lastSight_ > kSilence && running_ != Mode ? kCameraSilent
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
    if (!setup_)
        throw Error{"the camera is off, as no role needs it",
                    fmt::format("run `plugbridge set {} points=on`", unit_.name())};
    roles_.muteUntil(Clock::now() + kMute);
    const auto& aim = roles_.aim();
    return {{"camera", cameraState()},
            {"dots", dotsAsJson()},
            {"aim", aim ? Json{aim->x, aim->y} : Json{}},
            {"trigger", (buttons_ & B) != 0}};
}

void Remote::calibrate(const Json& arguments) {
    const auto field = [&](const char* key) { return arguments.contains(key) ? arguments.at(key) : Json{}; };
    const Json role = field("role");
    if (role != std::string{kTouch.key} && role != std::string{kPointer.key})
        throw Error{"that role cannot be calibrated", "choose touch or pointer"};
    std::optional<Homography> screen;
    if (field("reset") != true)
        screen.emplace(quadrilateralFrom(field("seen")), quadrilateralFrom(field("targets")));
    roles_.calibrate(role.get<std::string>(), screen);
}

} // namespace pb::wiimote
