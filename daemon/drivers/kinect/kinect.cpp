#include "daemon/drivers/kinect/kinect.hpp"

#include "daemon/drivers/kinect/audio.hpp"
#include "daemon/drivers/kinect/camera.hpp"
#include "daemon/drivers/kinect/head.hpp"

#include <nlohmann/json.hpp>

namespace pb::kinect {
namespace {

constexpr uint16_t kMicrosoft = 0x045e;
constexpr uint16_t kXboxCamera = 0x02ae;
constexpr uint16_t kWindowsCamera = 0x02bf;
constexpr uint16_t kMotor = 0x02b0;
constexpr uint16_t k1414CameraRevision = 0x010b;

/// The motor comes first, the audio part 1.5 s later and the camera after 3 s.
constexpr Duration kWaitForCamera = 10s;
constexpr Duration kWaitForAudio = 3s;

constexpr PartMatch row(uint16_t product, std::string_view role, std::string_view description) {
    return {.vendor = kMicrosoft,
            .firstProduct = product,
            .role = role,
            .description = description,
            .keepAwake = true};
}

constexpr std::array kParts{
    row(kXboxCamera, kCameraRole, "Kinect camera"),
    row(kWindowsCamera, kCameraRole, "Kinect for Windows camera"),
    row(kMotor, kMotorRole, "Kinect motor"),
    row(kXboxAudio, kAudioRole, "Kinect audio part"),
    row(kWindowsAudio, kAudioRole, "Kinect for Windows audio part"),
    row(kBetaUacAudio, kAudioRole, "Kinect audio part with the beta UAC firmware"),
    row(kUacAudio, kAudioRole, "Kinect audio part with the UAC firmware"),
};

constexpr auto kSettings = [] {
    constexpr std::array kOwn{&kLed, &kTilt, &kAudioBuffer};
    std::array<const Setting*, kCameraSettings.size() + kOwn.size()> all{};
    std::ranges::copy(kOwn, std::ranges::copy(kCameraSettings, all.begin()).out);
    return all;
}();

enum class Model { Xbox1414, Xbox1473, ForWindows };

/// One of the Kinect's USB devices.
struct Part {
    DevicePart seen; ///< Kept after it has gone or failed, as it still says which Kinect this is.
    std::optional<UsbDevice> usb;

    bool wasSeen() const { return seen.vendor != 0; }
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
        // Setting the configuration or resetting a part would upset it.
        UsbDevice usb{device};
        usb.link().claimInterface(0);
        part.usb = std::move(usb);

        const bool cameraWaits = cameraPart_.usb.has_value();
        if (cameraWaits && (cameraPart_.hasSerial() || audioPart_.wasSeen()) && needsUnit())
            claimUnit();
        if (unit_ != nullptr)
            startParts();
        waitForParts(cameraWaits ? kWaitForAudio : kWaitForCamera);
    }

    void detach(std::string_view role) override {
        stop(role);
        partIn(role).usb.reset();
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
        if (name != kCalibrationRequest)
            return Driver::request(name, arguments);
        if (!camera_)
            throw Error{"the Kinect's camera is not connected", "check its 12 V power supply"};
        return toJson(camera_->calibration());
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

    void waitForParts(Duration patience) {
        patience_ = context_.loop().after(patience, [this] { goOnWithWhatCame(); });
    }

    void goOnWithWhatCame() {
        const bool powered = cameraPart_.usb || camera_ || audioPart_.usb;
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
    }

    /// Each part fails alone.
    void start(std::string_view role, void (KinectDriver::*starter)(UsbDevice&)) {
        std::optional<UsbDevice>& usb = partIn(role).usb;
        try {
            if (usb)
                (this->*starter)(*usb);
        } catch (const Error& error) {
            context_.restartPart(role, error);
        }
    }

    void startMotor(UsbDevice& usb) {
        if (!head_)
            startHead(motorPart(usb), {.role = kMotorRole});
    }

    void startCamera(UsbDevice& usb) {
        UsbDevice taken = std::move(usb);
        cameraPart_.usb.reset();
        camera_.emplace(context_, *unit_, std::move(taken),
                        CameraOptions{.forWindows = cameraPart_.seen.product == kWindowsCamera,
                                      .liveChanged = [this](bool live) { setLive(cameraLive_, live); }});
    }

    void startAudio(UsbDevice& usb) {
        if (audio_)
            return;
        audio_.emplace(context_, *unit_, usb, audioPart_.seen.product, uploads_,
                       AudioHandlers{.liveChanged = [this](bool live) { setLive(microphonesLive_, live); },
                                     .restarting = [this] { stopHeadOf(kAudioRole); }});
        if (model() != Model::Xbox1414 && !head_)
            startHead(motorOfAudioPart(audio_->commands()),
                      {.role = kAudioRole, .hasFirmware = audio_->runsFirmware()});
        audio_->start();
    }

    void startHead(std::unique_ptr<Motor> motor, HeadOptions options) {
        options.live = cameraLive_ || microphonesLive_;
        head_.emplace(context_, *unit_, std::move(motor), options);
        headRole_ = options.role;
    }

    void stopHeadOf(std::string_view role) {
        if (headRole_ == role)
            head_.reset();
    }

    void stop(std::string_view role) {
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
    Part cameraPart_; ///< Its USB device passes to the camera.
    Part motorPart_;
    Part audioPart_;
    EventLoop::Source patience_;

    Unit* unit_ = nullptr;
    std::string serial_;
    UploadHistory uploads_;
    bool cameraLive_ = false;
    bool microphonesLive_ = false;

    std::optional<AudioPart> audio_;
    std::optional<Head> head_; ///< May use the audio part's commands.
    std::string_view headRole_;
    std::optional<Camera> camera_; // Last, so that the projector is the first to stop.
};

} // namespace

constexpr DeviceKind kKind{.name = "kinect",
                           .title = "Kinect",
                           .parts = kParts,
                           .settings = kSettings,
                           .makeDriver = makeDriver<KinectDriver>};

} // namespace pb::kinect
