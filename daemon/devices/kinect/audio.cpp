#include "daemon/devices/kinect/audio.hpp"

#include "daemon/core/agreed.hpp"
#include "daemon/core/unit.hpp"

#include <linux/usb/ch9.h>
#include <nlohmann/json.hpp>

namespace pb::kinect {
namespace {

constexpr auto kDescriptorTimeout = 5s;
constexpr auto kRestartDeadline = 10s;
constexpr unsigned kMostLaunches = 3;

constexpr std::string_view kNoFirmware = "the microphones, and tilt on models after the 1414, need "
                                         "Microsoft's firmware audios.bin or UACFirmware; "
                                         "run `sudo plugbridge firmware install FILE`";

size_t fingerprintOf(Bytes file) {
    return std::hash<std::string_view>{}(asText(file));
}

} // namespace

AudioPart::AudioPart(DriverContext& context, Unit& unit, SharedPart& part, uint16_t product,
                     UploadHistory& history, AudioHandlers handlers)
    : context_{context},
      unit_{unit},
      part_{part},
      product_{product},
      history_{history},
      handlers_{std::move(handlers)},
      stage_{findStage()},
      commands_{part},
      folders_{context.loop(), context.firmwareFolders(), [this] { useFiles(); }} {}

AudioPart::~AudioPart() {
    for (const char* detail : {"audio_firmware", "microphones", "echo_calibration"})
        unit_.setDetail(detail, nullptr);
    microphones_.reset();
    // A last resort, as some units then leave the bus for seconds. Under the UAC firmware it would also cut
    // off the kernel's recordings.
    if (commands_.stuck() && stage_ != Stage::Uac && !part_.hasOtherUser())
        part_.usb().link().resetPort();
}

AudioPart::Stage AudioPart::findStage() {
    if (product_ == kBetaUacAudio || product_ == kUacAudio)
        return Stage::Uac;
    const unsigned interfaces = agreedAnswer([this] {
        std::array<uint8_t, USB_DT_CONFIG_SIZE> reply{};
        ByteReader in{part_.usb().controlIn({kUsbIn, USB_REQ_GET_DESCRIPTOR, USB_DT_CONFIG << 8}, reply,
                                            kDescriptorTimeout)};
        return in.skip(offsetof(usb_config_descriptor, bNumInterfaces)).u8();
    });
    return interfaces > 1 ? Stage::Xbox : Stage::BootLoader;
}

void AudioPart::start() {
    constexpr std::array kStageNames{"none", "xbox", "uac"};
    unit_.setDetail("audio_firmware", kStageNames.at(static_cast<size_t>(stage_)));
    if (runsFirmware())
        history_ = {};
    if (stage_ == Stage::Uac)
        unit_.setDetail("microphones", "the kernel has them as a USB sound card; see `arecord -l`");
    if (stage_ == Stage::Xbox)
        microphones_.emplace(context_, unit_, part_, handlers_.liveChanged);
    useFiles();
}

void AudioPart::configure(const Settings& settings) {
    if (microphones_)
        microphones_->configure(settings);
}

void AudioPart::useFiles() {
    try {
        if (stage_ == Stage::BootLoader && !restartDeadline_)
            offerFirmware();
        if (stage_ == Stage::Xbox)
            offerCemd();
    } catch (const Error& error) {
        context_.restartPart(kAudioRole,
                             Error{fmt::format("cannot upload the audio firmware: {}", error.what())});
    }
}

SharedPart::Claim AudioPart::claimOrRetry() {
    SharedPart::Claim claim = part_.tryClaim();
    if (!claim)
        retry_ = context_.loop().after(kOtherProgramPoll, [this] { useFiles(); });
    return claim;
}

void AudioPart::offerFirmware() {
    const auto path = product_ == kWindowsAudio
                          ? folders_.find({kUacFirmwareFile, kBetaUacFirmwareFile, kXboxFirmwareFile})
                          : folders_.find({kXboxFirmwareFile, kUacFirmwareFile, kBetaUacFirmwareFile});
    if (!path) {
        if (unit_.details().value("microphones", "") != kNoFirmware)
            unit_.log().info("{}", kNoFirmware);
        unit_.setDetail("microphones", kNoFirmware);
        return;
    }

    ByteVector file;
    FirmwareImage image;
    try {
        file = readFile(*path, kLargestFirmware);
        image = parseFirmware(file, path->string());
    } catch (const Error& error) {
        goWithout(error.what());
        return;
    }
    if (const size_t fingerprint = fingerprintOf(file); fingerprint != history_.fingerprint)
        history_ = {.fingerprint = fingerprint};
    if (history_.launches == kMostLaunches) {
        goWithout(path->string() + " does not start on this Kinect; install the firmware for its model");
        return;
    }

    uploadClaim_ = claimOrRetry();
    if (!uploadClaim_) {
        unit_.setDetail("microphones", kAnotherProgram);
        return;
    }
    unit_.log().info("uploading {}, version {}", path->string(), image.version);
    unit_.setDetail("microphones", "starting");
    handlers_.restarting();
    commands_.upload(image);
    ++history_.launches; // An upload that broke off says nothing about the file.
    restartDeadline_ = context_.loop().after(kRestartDeadline, [this] {
        context_.restartPart(kAudioRole, Error{"the audio part did not restart with its firmware",
                                               "if this persists, unplug the Kinect's power for a moment"});
    });
}

void AudioPart::goWithout(const std::string& reason) {
    unit_.setDetail("microphones", reason);
    unit_.reportError(reason);
}

/// The microphones work without, so no fault here stops them.
void AudioPart::offerCemd() {
    const auto path = folders_.find({kCemdFile});
    if (!path)
        return;
    try {
        const ByteVector file = readFile(*path, kLargestFirmware);
        checkCemd(file, path->string());
        const size_t fingerprint = fingerprintOf(file);
        if (const auto claim = fingerprint != cemdFingerprint_ ? claimOrRetry() : nullptr) {
            cemdFingerprint_ = fingerprint;
            commands_.uploadCemd(file);
            unit_.setDetail("echo_calibration", path->string());
        }
    } catch (const Error& error) {
        unit_.reportError(fmt::format("no echo calibration: {}", error.what()));
    }
}

} // namespace pb::kinect
