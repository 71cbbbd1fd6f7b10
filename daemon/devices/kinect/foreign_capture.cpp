#include "daemon/devices/kinect/camera_commands.hpp"
#include "daemon/devices/kinect/camera_settings.hpp"
#include "daemon/devices/kinect/kinect.hpp"
#include "daemon/devices/kinect/replay_rules.hpp"
#include "daemon/recording/script_builder.hpp"
#include "decoders/kinect/frame_assembler.hpp"
#include "decoders/kinect/sound.hpp"

#include <fmt/format.h>
#include <linux/usb/ch9.h>

namespace pb::kinect {
namespace {

using namespace recording;

constexpr uint8_t kCommandRequestType = 0x40;
constexpr uint8_t kStateRequestType = 0xc0;
constexpr uint8_t kMotorStateRequest = 0x32;

constexpr uint32_t kSoundPacketMagic = 0x80000080;

constexpr uint16_t kAudioProduct = 0x02ad;

/// Drivers pad their questions for the calibration differently, and name different video modes in them.
void simplifyCameraCommand(Question& question) {
    constexpr size_t kModeBytes = 6;
    RecordedCommand command{question.data};
    if (!command.valid ||
        (command.opcode != Opcode::FixedParameters && command.opcode != Opcode::AlgorithmParameters))
        return;
    const uint16_t block = command.words.le16();
    const uint16_t offset = command.words.skip(kModeBytes).le16();
    question.data = encodeCommand({command.opcode, {block, offset}}, 0);
}

/// Every Kinect passes for a 1414, whose camera needs nothing of the other parts.
void plugForeign(ScriptBuilder& builder, UsbAddress address, uint16_t product) {
    const DevicePart part{.vendor = kMicrosoft,
                          .product = product,
                          .revision = k1414CameraRevision,
                          .port = fmt::format("{}.{}", address.bus, address.device),
                          .serial = "capture"};
    Dialect& dialect = builder.plug(address, part).dialect;
    if (product == kXboxCamera)
        dialect.simplify = simplifyCameraCommand;
}

/// Finds a Kinect's parts in another driver's capture, and the modes that it ran in. It goes by the traffic,
/// as a capture that starts after the plug went in has no descriptors.
class KinectSurvey : public ForeignSurvey {
public:
    void take(const UsbEvent& event) override;
    /// Plugs in the busiest camera, with the motor and the microphones on its bus. False if there is none.
    bool plugInto(ScriptBuilder& builder) const override;

private:
    struct Seen {
        size_t cameraTraffic = 0;
        size_t motorStates = 0;
        size_t soundPackets = 0;
        std::set<uint8_t> pictureEndpoints;
        std::map<uint16_t, uint16_t> registers;
        SettingTexts modes; ///< In which each stream was first started.
    };

    static void takeCommand(Seen& seen, Bytes bytes);
    std::optional<UsbAddress> busiest(size_t Seen::* count, std::optional<unsigned> bus) const;

    std::map<UsbAddress, Seen> devices_;
};

void KinectSurvey::take(const UsbEvent& event) {
    constexpr size_t kMostDevices = 1024;
    if (devices_.size() == kMostDevices && !devices_.contains(event.address))
        return;
    Seen& seen = devices_[event.address];
    if (event.setup.type == kCommandRequestType && event.setup.request == 0)
        takeCommand(seen, event.data);
    if (event.setup.type == kStateRequestType && event.setup.request == kMotorStateRequest)
        ++seen.motorStates;
    for (const CapturedPacket& packet : event.isIn() ? event.packets : std::span<const CapturedPacket>{}) {
        if (ByteReader{packet.data}.le16() == kCameraReplyMagic) {
            ++seen.cameraTraffic;
            seen.pictureEndpoints.insert(event.endpoint);
        } else if (packet.length == kSoundPacketBytes &&
                   ByteReader{packet.data}.le32() == kSoundPacketMagic) {
            ++seen.soundPackets;
        }
    }
}

void KinectSurvey::takeCommand(Seen& seen, Bytes bytes) {
    enum : uint16_t { RunColour = 1, RunInfrared = 3, Large = 2 };
    enum : uint16_t { Compressed = 1, TenBits = 2, Uyvy = 5 };
    RecordedCommand command{bytes};
    seen.cameraTraffic += command.valid ? 1 : 0;
    if (!command.valid || command.opcode != Opcode::WriteRegister)
        return;
    const auto target = static_cast<Register>(command.words.le16());
    const uint16_t value = command.words.le16();
    seen.registers[static_cast<uint16_t>(target)] = value;

    const auto holds = [&](Register which, uint16_t wanted) {
        return seen.registers[static_cast<uint16_t>(which)] == wanted;
    };
    const auto started = [&](const Setting& setting, std::string_view mode) {
        seen.modes.emplace(setting.key, mode);
    };
    if (target == Register::DepthStream && value != 0) {
        const bool packed = !holds(Register::DepthFormat, Compressed);
        const char* bits = holds(Register::DepthFormat, TenBits) ? "10-bit" : "11-bit";
        started(kDepthMode, packed ? bits : "compressed");
    } else if (target == Register::VideoStream && value == RunInfrared) {
        started(kInfraredMode, holds(Register::InfraredResolution, Large) ? "1280x1024" : "640x488");
    } else if (target == Register::VideoStream && value == RunColour) {
        if (holds(Register::ColourFormat, Uyvy))
            started(kColourMode, "uyvy");
        else if (holds(Register::ColourFormat, Compressed))
            started(kColourMode, "compressed");
        else
            started(kColourMode, holds(Register::ColourResolution, Large) ? "bayer-1280x1024" : "bayer");
    }
}

std::optional<UsbAddress> KinectSurvey::busiest(size_t Seen::* count, std::optional<unsigned> bus) const {
    std::optional<UsbAddress> found;
    size_t most = 0;
    for (const auto& [address, seen] : devices_) {
        const bool fits = !bus || (address.bus == bus && seen.cameraTraffic == 0);
        if (fits && seen.*count > most) {
            most = seen.*count;
            found = address;
        }
    }
    return found;
}

bool KinectSurvey::plugInto(ScriptBuilder& builder) const {
    const auto camera = busiest(&Seen::cameraTraffic, std::nullopt);
    if (!camera)
        return false;
    const Seen& seen = devices_.at(*camera);
    Script& script = builder.script();
    script.settings = seen.modes;
    const auto ranIn = [&](const Setting& mode) { return seen.modes.contains(std::string{mode.key}); };
    if (seen.pictureEndpoints.contains(endpointOf(StreamKind::Video)))
        script.streams.insert(ranIn(kInfraredMode) && !ranIn(kColourMode) ? "ir" : "color");
    if (seen.pictureEndpoints.contains(endpointOf(StreamKind::Depth)))
        script.streams.insert("depth");

    plugForeign(builder, *camera, kXboxCamera);
    if (const auto motor = busiest(&Seen::motorStates, camera->bus))
        plugForeign(builder, *motor, kMotor);
    if (const auto audio = busiest(&Seen::soundPackets, camera->bus)) {
        plugForeign(builder, *audio, kAudioProduct);
        script.streams.insert("audio");
    }
    return true;
}

} // namespace

std::unique_ptr<recording::ForeignSurvey> makeSurvey() {
    return std::make_unique<KinectSurvey>();
}

} // namespace pb::kinect
