#include "daemon/devices/kinect/kinect.hpp"

#include "daemon/devices/kinect/audio.hpp"
#include "daemon/devices/kinect/camera.hpp"
#include "daemon/devices/kinect/head.hpp"

#include <nlohmann/json.hpp>

namespace pb::kinect {
namespace {

/// The motor comes first, the audio part 1.5 s later and the camera after 3 s.
constexpr Duration kWaitForCamera = 10s;
constexpr Duration kWaitForAudio = 3s;

enum class Model { Xbox1414, Xbox1473, ForWindows };

enum class PartState {
    NeverSeen,
    Waiting, ///< Open, until it is known which Kinect it belongs to.
    Started,
    Gone, ///< Unplugged or failed.
};

/// One of the Kinect's USB devices.
struct Part {
    PartState state = PartState::NeverSeen;
    DevicePart seen; ///< Kept after it has gone, as it still says which Kinect this is.
    std::unique_ptr<SharedPart> usb;

    bool wasSeen() const { return state != PartState::NeverSeen; }
    bool isPresent() const { return state == PartState::Waiting || state == PartState::Started; }
    /// The cameras of later models report all zeros.
    bool hasSerial() const { return seen.serial.find_first_not_of('0') != std::string::npos; }
};

/// Holds each part open as it arrives, and starts them once it is known which Kinect they belong to.
class KinectDriver : public Driver {
public:
    explicit KinectDriver(DriverContext& context) : context_{context} {}

    void attach(const DevicePart& device, std::string_view role) override {
        Part& part = partIn(role);
        part.seen = device;
        part.state = PartState::Gone; // Unless it opens.
        // Setting the configuration or resetting a part would upset it.
        part.usb = std::make_unique<SharedPart>(device);
        part.state = PartState::Waiting;

        const bool cameraWaits = cameraPart_.state == PartState::Waiting;
        if (cameraWaits && (cameraPart_.hasSerial() || audioPart_.wasSeen()) && needsUnit())
            claimUnit();
        if (unit_ != nullptr)
            startParts();
        waitForParts(cameraWaits ? kWaitForAudio : kWaitForCamera);
    }

    void detach(std::string_view role) override {
        stop(role);
        partIn(role).usb.reset();
        partIn(role).state = PartState::Gone;
        // Without a unit the others are waiting already, and a part that keeps failing must not prolong that.
        if (unit_ != nullptr)
            waitForParts(kWaitForCamera);
    }

    void configure(const Settings& settings) override {
        if (const auto tilt = wantedTilt(settings); tilt && tilt != wantedTilt(unit_->settings())) {
            if (!head_)
                throw Error{"the part that tilts this Kinect is not connected", "try again in a few seconds"};
            head_->checkCanTilt();
        }
        if (camera_)
            camera_->configure(settings);
        if (audio_)
            audio_->configure(settings);
        if (head_)
            head_->configure(settings);
    }

    nlohmann::json request(std::string_view name, const nlohmann::json& arguments) override {
        const CutoutLayer* layer = cutoutLayerOf(name);
        if (name != kCalibrationRequest && layer == nullptr)
            return Driver::request(name, arguments);
        if (!camera_)
            throw Error{"the Kinect's camera is not connected", "check its 12 V power supply"};
        if (layer == nullptr)
            return toJson(camera_->calibration());
        camera_->cutout().setLayer(*layer, arguments);
        return nlohmann::json::object();
    }

private:
    Part& partIn(std::string_view role) {
        if (role == kCameraRole)
            return cameraPart_;
        return role == kMotorRole ? motorPart_ : audioPart_;
    }

    Model model() const {
        if (cameraPart_.seen.product == kWindowsCamera || audioPart_.seen.product == kWindowsAudio)
            return Model::ForWindows;
        const bool first =
            cameraPart_.wasSeen() ? cameraPart_.seen.revision == k1414CameraRevision : motorPart_.wasSeen();
        return first ? Model::Xbox1414 : Model::Xbox1473;
    }

    /// A 1414 goes by its camera's serial even if that comes very late.
    bool needsUnit() const {
        return unit_ == nullptr || (cameraPart_.hasSerial() && cameraPart_.seen.serial != serial_);
    }

    void claimUnit() {
        stop(kAudioRole);
        stop(kMotorRole);
        const Part& named = cameraPart_.hasSerial() ? cameraPart_ : audioPart_;
        serial_ = named.hasSerial() ? named.seen.serial : "";
        unit_ = &context_.claimUnit((cameraPart_.wasSeen() ? cameraPart_ : audioPart_).seen, serial_);
    }

    void waitForParts(Duration timeout) {
        timeout_ = context_.loop().after(timeout, [this] { startWithPresentParts(); });
    }

    void startWithPresentParts() {
        const bool powered = cameraPart_.isPresent() || audioPart_.isPresent();
        if (powered && unit_ == nullptr) {
            claimUnit();
            startParts();
        }
        // USB alone powers the motor and nothing else.
        if (!cameraPart_.wasSeen() || (!powered && unit_ != nullptr))
            context_.report("the Kinect shows no camera; check its 12 V power supply");
    }

    void startParts() {
        constexpr std::array kModelNames{"1414", "1473", "Kinect for Windows"};
        unit_->setDetail("model", kModelNames.at(static_cast<size_t>(model())));
        start(kMotorRole, &KinectDriver::startMotor);
        start(kCameraRole, &KinectDriver::startCamera);
        start(kAudioRole, &KinectDriver::startAudio);
        othersWatch_ = context_.loop().every(kOtherProgramPoll, [this] { reportOtherUsers(); });
    }

    void reportOtherUsers() {
        std::string taken;
        for (const std::string_view role : {kCameraRole, kMotorRole, kAudioRole}) {
            if (const auto& usb = partIn(role).usb; usb && usb->hasOtherUser())
                taken += fmt::format("{}{}", taken.empty() ? "" : ", ", role);
        }
        if (std::exchange(takenByOthers_, taken) == taken)
            return;
        const std::string message = fmt::format("{} ({})", kAnotherProgram, taken);
        unit_->log().info("{}", taken.empty() ? "the other program has let go" : message);
        unit_->setDetail("in_use", taken.empty() ? nlohmann::json() : nlohmann::json(message));
    }

    /// Each part fails alone.
    void start(std::string_view role, void (KinectDriver::*starter)(SharedPart&)) {
        Part& part = partIn(role);
        if (part.state != PartState::Waiting)
            return;
        try {
            (this->*starter)(*part.usb);
            part.state = PartState::Started;
        } catch (const Error& error) {
            part.state = PartState::Gone;
            context_.restartPart(role, error);
        }
    }

    void startMotor(SharedPart& part) {
        if (!head_)
            startHead(part, motorPart(part.usb()), {.role = kMotorRole});
    }

    void startCamera(SharedPart& part) {
        camera_.emplace(context_, *unit_, part,
                        CameraOptions{.forWindows = cameraPart_.seen.product == kWindowsCamera,
                                      .liveChanged = [this](bool live) { setLive(cameraLive_, live); }});
    }

    void startAudio(SharedPart& part) {
        audio_.emplace(context_, *unit_, part, audioPart_.seen.product, uploads_,
                       AudioHandlers{.liveChanged = [this](bool live) { setLive(microphonesLive_, live); },
                                     .restarting = [this] { stopHeadOf(kAudioRole); }});
        if (model() != Model::Xbox1414 && !head_)
            startHead(part, motorOfAudioPart(audio_->commands()),
                      {.role = kAudioRole, .hasFirmware = audio_->runsFirmware()});
        audio_->start();
    }

    void startHead(SharedPart& part, std::unique_ptr<Motor> motor, HeadOptions options) {
        options.live = cameraLive_ || microphonesLive_;
        head_.emplace(context_, *unit_, part, std::move(motor), options);
        headRole_ = options.role;
    }

    void stopHeadOf(std::string_view role) {
        if (headRole_ == role)
            head_.reset();
    }

    void stop(std::string_view role) {
        if (Part& part = partIn(role); part.state == PartState::Started)
            part.state = PartState::Waiting;
        stopHeadOf(role);
        if (role == kCameraRole) {
            camera_.reset();
            setLive(cameraLive_, false);
        } else if (role == kAudioRole) {
            audio_.reset();
            setLive(microphonesLive_, false);
        }
    }

    void setLive(bool& sensor, bool live) {
        if (std::exchange(sensor, live) != live && head_)
            head_->setLive(cameraLive_ || microphonesLive_);
    }

    DriverContext& context_;
    Part cameraPart_;
    Part motorPart_;
    Part audioPart_;
    EventLoop::Source timeout_;

    Unit* unit_ = nullptr;
    std::string serial_;
    EventLoop::Source othersWatch_;
    std::string takenByOthers_;
    UploadHistory uploads_;
    bool cameraLive_ = false;
    bool microphonesLive_ = false;

    std::optional<AudioPart> audio_;
    std::optional<Head> head_; ///< May use the audio part's commands.
    std::string_view headRole_;
    std::optional<Camera> camera_; // Last, so that the projector is the first to stop.
};

} // namespace

std::unique_ptr<Driver> makeKinectDriver(DriverContext& context) {
    return std::make_unique<KinectDriver>(context);
}

} // namespace pb::kinect
