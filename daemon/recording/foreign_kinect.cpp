#include "daemon/recording/foreign_kinect.hpp"

#include "daemon/drivers/kinect/camera_commands.hpp"
#include "daemon/drivers/kinect/camera_settings.hpp"
#include "daemon/drivers/kinect/kinect.hpp"
#include "decoders/kinect/frame_assembler.hpp"
#include "decoders/kinect/sound.hpp"

#include <fmt/core.h>
#include <linux/usb/ch9.h>

namespace pb::recording {
namespace {

using kinect::Opcode;
using kinect::Register;

constexpr uint8_t kVendorOut = 0x40;
constexpr uint8_t kVendorIn = 0xc0;
constexpr uint8_t kMotorStateRequest = 0x32;

constexpr uint16_t kCameraCommandMagic = 0x4d47; // "GM"
constexpr uint16_t kCameraReplyMagic = 0x4252;   // "RB", which begins a picture's packets too.
constexpr uint32_t kSoundPacketMagic = 0x80000080;

// Every Kinect passes for a 1414, whose camera needs nothing of the other parts.
constexpr uint16_t kKinectVendor = 0x045e;
constexpr uint16_t kCameraProduct = 0x02ae;
constexpr uint16_t kMotorProduct = 0x02b0;
constexpr uint16_t kAudioProduct = 0x02ad;
constexpr uint16_t kCameraRevision = 0x010b;

struct CameraCommand {
    explicit CameraCommand(Bytes bytes) : words{bytes} {
        valid = words.le16() == kCameraCommandMagic;
        opcode = static_cast<Opcode>(words.skip(sizeof(uint16_t)).le16());
        tag = words.le16();
        valid = valid && words.ok();
    }

    ByteReader words;
    bool valid = false;
    Opcode opcode{};
    uint16_t tag = 0;
};

/// Drivers pad their questions for the calibration differently, and name different video modes in them.
void simplifyCameraCommand(Question& question) {
    constexpr size_t kModeBytes = 6;
    CameraCommand command{question.data};
    if (!command.valid ||
        (command.opcode != Opcode::FixedParameters && command.opcode != Opcode::AlgorithmParameters))
        return;
    const uint16_t block = command.words.le16();
    const uint16_t offset = command.words.skip(kModeBytes).le16();
    question.data = kinect::encodeCommand({command.opcode, {block, offset}}, 0);
}

/// Accepts what changes a setting, and makes up no calibration.
ByteVector standInForCamera(const Question& question) {
    constexpr uint16_t kInvalidCommand = 2;
    CameraCommand command{question.data};
    std::vector<uint16_t> payload{0};
    if (command.opcode == Opcode::ColourSensor)
        payload = {0, command.words.skip(sizeof(uint16_t)).le16(), command.words.le16()};
    else if (command.opcode != Opcode::WriteRegister && command.opcode != Opcode::Version)
        payload = {kInvalidCommand};

    ByteVector reply;
    ByteWriter out{reply};
    out.le16(kCameraReplyMagic).le16(payload.size()).le16(static_cast<uint16_t>(command.opcode));
    out.le16(command.tag).bytes(asBytes(payload));
    return reply;
}

/// The motor is only told things, and the audio part is asked for its configuration: that with firmware.
ByteVector standInForOthers(const Question& question) {
    if (!question.isIn())
        return {};
    ByteVector configuration(USB_DT_CONFIG_SIZE);
    configuration[offsetof(usb_config_descriptor, bNumInterfaces)] = 2;
    return configuration;
}

void plugForeign(ScriptBuilder& builder, UsbAddress address, uint16_t product) {
    const DevicePart part{.vendor = kKinectVendor,
                          .product = product,
                          .revision = kCameraRevision,
                          .port = fmt::format("{}.{}", address.bus, address.device),
                          .serial = "capture"};
    Dialect& dialect = builder.plug(address, part).dialect;
    if (product == kCameraProduct)
        dialect.simplify = simplifyCameraCommand;
    dialect.standIn = product == kCameraProduct ? standInForCamera : standInForOthers;
}

} // namespace

void KinectSurvey::take(const UsbEvent& event) {
    constexpr size_t kMostDevices = 1024;
    if (devices_.size() == kMostDevices && !devices_.contains(event.address))
        return;
    Seen& seen = devices_[event.address];
    if (event.setup.type == kVendorOut && event.setup.request == 0)
        takeCommand(seen, event.data);
    if (event.setup.type == kVendorIn && event.setup.request == kMotorStateRequest)
        ++seen.motorStates;
    for (const CapturedPacket& packet : event.isIn() ? event.packets : std::span<const CapturedPacket>{}) {
        if (ByteReader{packet.data}.le16() == kCameraReplyMagic) {
            ++seen.cameraTraffic;
            seen.pictureEndpoints.insert(event.endpoint);
        } else if (packet.length == kinect::kSoundPacketBytes &&
                   ByteReader{packet.data}.le32() == kSoundPacketMagic) {
            ++seen.soundPackets;
        }
    }
}

void KinectSurvey::takeCommand(Seen& seen, Bytes bytes) {
    enum : uint16_t { RunColour = 1, RunInfrared = 3, Large = 2 };
    enum : uint16_t { Compressed = 1, TenBits = 2, Uyvy = 5 };
    CameraCommand command{bytes};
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
        started(kinect::kDepthMode, packed ? bits : "compressed");
    } else if (target == Register::VideoStream && value == RunInfrared) {
        started(kinect::kInfraredMode, holds(Register::InfraredResolution, Large) ? "1280x1024" : "640x488");
    } else if (target == Register::VideoStream && value == RunColour) {
        if (holds(Register::ColourFormat, Uyvy))
            started(kinect::kColourMode, "uyvy");
        else if (holds(Register::ColourFormat, Compressed))
            started(kinect::kColourMode, "compressed");
        else
            started(kinect::kColourMode,
                    holds(Register::ColourResolution, Large) ? "bayer-1280x1024" : "bayer");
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
    script.kind = &kinect::kKind;
    script.foreign = true;
    script.settings = seen.modes;
    const auto ranIn = [&](const Setting& mode) { return seen.modes.contains(std::string{mode.key}); };
    if (seen.pictureEndpoints.contains(endpointOf(kinect::StreamKind::Video)))
        script.streams.insert(ranIn(kinect::kInfraredMode) && !ranIn(kinect::kColourMode) ? "ir" : "color");
    if (seen.pictureEndpoints.contains(endpointOf(kinect::StreamKind::Depth)))
        script.streams.insert("depth");

    plugForeign(builder, *camera, kCameraProduct);
    if (const auto motor = busiest(&Seen::motorStates, camera->bus))
        plugForeign(builder, *motor, kMotorProduct);
    if (const auto audio = busiest(&Seen::soundPackets, camera->bus)) {
        plugForeign(builder, *audio, kAudioProduct);
        script.streams.insert("audio");
    }
    return true;
}

} // namespace pb::recording
