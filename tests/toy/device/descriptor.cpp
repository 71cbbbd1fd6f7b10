// The smallest device: a camera of one shade and a microphone of one level. Copy it to begin a real one.

#include "tests/toy/device/descriptor.hpp"

#include "daemon/core/outputs/audio_lease.hpp"
#include "daemon/core/outputs/video_lease.hpp"
#include "daemon/core/unit.hpp"

namespace pb::toy {
namespace {

enum class Shade : uint8_t { Dark = 40, Light = 200 };

constexpr ChoiceSetting<Shade> kShade{{.key = "shade",
                                       .choices = {{"light", Shade::Light}, {"dark", Shade::Dark}},
                                       .defaultValue = Shade::Dark,
                                       .help = "What the toy sees."}};

constexpr VideoFormat kPicture{{PixelFormat::Yuyv, 320, 240}};
constexpr AudioFormat kSound{.bits = 16, .channels = 1, .rate = 8000};
constexpr Duration kFrameTime = 40ms;

class ToyDriver : public Driver {
public:
    explicit ToyDriver(DriverContext& context) : context_{context} {}

    void attach(const DevicePart& part, std::string_view /*role*/) override {
        Unit& unit = context_.claimUnit(part, part.serial);
        camera_.emplace(context_, unit, "eye", kPicture, [] {});
        microphone_.emplace(context_, unit, std::string{kMainAudioStream}, kSound, [] {});
        timer_ = context_.loop().every(kFrameTime, [this, &unit] {
            const auto shade = static_cast<uint8_t>(unit.settings().choice(kShade));
            camera_->write(ByteVector(kPicture.image.size(), shade), Clock::now());
            microphone_->write(ByteVector(kSound.framesIn(kFrameTime) * kSound.frameBytes(), shade));
        });
    }

private:
    DriverContext& context_;
    std::optional<VideoLease> camera_;
    std::optional<MicrophoneLease> microphone_;
    EventLoop::Source timer_;
};

void checkToys(const cli::doctor::System& system, cli::doctor::Findings& findings) {
    for (const cli::doctor::UsbEntry& toy : system.usbDevicesOf("toy"))
        checkSpeed(system, toy, 480, cli::doctor::Severity::Problem, findings);
}

constexpr std::array kParts{
    PartMatch{.vendor = 0x1209, .firstProduct = 0x0007, .role = "toy", .description = "Toy camera"}};
constexpr auto kSettings = std::to_array<const Setting*>({&kShade});
constexpr auto kVideoStreams = std::to_array<std::string_view>({"eye"});
constexpr std::array kSoundCables{SoundCable{.description = "Toy microphone",
                                             .channelMap = "mono",
                                             .rate = kSound.rate,
                                             .period = 320,
                                             .buffer = 3200,
                                             .desktopName = "microphone"}};
constexpr auto kModules = std::to_array<std::string_view>({"v4l2loopback", "snd-aloop"});

constexpr DeviceKind kKind{.name = "toy",
                           .title = "Toy",
                           .parts = kParts,
                           .settings = kSettings,
                           .videoStreams = kVideoStreams,
                           .soundCables = kSoundCables,
                           .modules = kModules,
                           .makeDriver = makeDriver<ToyDriver>};

} // namespace

constexpr DeviceDescriptor kDescriptor{.kind = kKind, .doctor = {"Toy", checkToys}};

} // namespace pb::toy
