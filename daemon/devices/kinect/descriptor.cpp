#include "daemon/devices/kinect/descriptor.hpp"

#include "daemon/devices/kinect/audio.hpp"
#include "daemon/devices/kinect/camera.hpp"
#include "daemon/devices/kinect/commands.hpp"
#include "daemon/devices/kinect/head.hpp"
#include "daemon/devices/kinect/kinect.hpp"
#include "daemon/devices/kinect/replay_rules.hpp"

namespace pb::kinect {
namespace {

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
    constexpr auto kOwn = std::to_array<const Setting*>({&kLed, &kTilt, &kAudioBuffer, &kEnabled});
    std::array<const Setting*, kCameraSettings.size() + kOwn.size()> all{};
    std::ranges::copy(kOwn, std::ranges::copy(kCameraSettings, all.begin()).out);
    return all;
}();

constexpr auto kVideoStreams = std::to_array<std::string_view>({"color", "depth", "depth-view", "ir"});
constexpr auto kOptionalStreams = std::to_array<std::string_view>({"cutout"});

constexpr std::array kSoundCables{
    SoundCable{.description = "Kinect microphones",
               .bits = 32,
               .channelMap = "front-left,front-right,rear-left,rear-right",
               .rate = 16000,
               .period = 256,
               .buffer = 32768,
               .desktopName = "microphones"},
    SoundCable{.stream = "aec",
               .description = "Kinect echo-cancelled channel",
               .channelMap = "mono",
               .rate = 16000,
               .period = 256,
               .buffer = 32768},
};

constexpr auto kModules = std::to_array<std::string_view>({"v4l2loopback", "snd-aloop"});

constexpr std::string_view kUdevRules = R"(
# The hub inside the later Kinects. Asleep, it may never show the parts behind it.
SUBSYSTEM=="usb", ENV{DEVTYPE}=="usb_device", ATTR{idVendor}=="045e", ATTR{idProduct}=="02c2", \
  ATTR{power/control}="on"
)";

void addCommands(cli::Command& program) {
    program.addAfter("calibration", cli::cutoutCommand());
    program.subcommand("firmware").subcommands.push_back(cli::firmwareInstallCommand());
}

} // namespace

constexpr DeviceKind kKind{.name = "kinect",
                           .title = "Kinect",
                           .parts = kParts,
                           .settings = kSettings,
                           .checkSettings = checkDepthSettings,
                           .videoStreams = kVideoStreams,
                           .otherStreams = kOptionalStreams,
                           .soundCables = kSoundCables,
                           .modules = kModules,
                           .udevRules = kUdevRules,
                           .makeDriver = makeKinectDriver};

constexpr DeviceDescriptor kDescriptor{
    .kind = kKind,
    .replay = {.kind = &kKind,
               .dialects = kDialects,
               .makeSurvey = makeSurvey,
               .surveyFinds = "a Kinect's camera"},
    .addCommands = addCommands,
    .decodeKinds = cli::kinectDecodeKinds,
    .firmware = {"Kinect audio firmware", cli::mayHoldKinectFirmware, cli::describeKinectFirmware},
    .doctor = {"Kinect", cli::doctor::checkKinects},
    .selfTestSteps = cli::kinectSelfTestSteps,
};

} // namespace pb::kinect
