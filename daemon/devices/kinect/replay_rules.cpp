#include "daemon/devices/kinect/replay_rules.hpp"

#include <linux/usb/ch9.h>

namespace pb::kinect {
namespace {

using recording::Question;

constexpr recording::TagField kAudioTag{0x06022009, 0x0a6fe000, 4, 4};

// A Kinect's LED shows whether it has a reader, so its colours depend on when those come.

void ignoreMotorsLed(Question& question) {
    constexpr uint8_t kSetLed = 0x06;
    if (question.setup.request == kSetLed)
        question.setup.value = 0;
}

void ignoreAudioPartsLed(Question& question) {
    constexpr size_t kCommandOffset = 12;
    constexpr uint32_t kSetLed = 0x10;
    ByteReader in{question.data};
    if (in.skip(kCommandOffset).le32() == kSetLed && in.rest().size() == sizeof(uint32_t))
        question.data.resize(question.data.size() - sizeof(uint32_t));
}

/// Accepts what changes a setting, and makes up no calibration.
ByteVector standInForCamera(const Question& question) {
    constexpr uint16_t kInvalidCommand = 2;
    RecordedCommand command{question.data};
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

/// Acknowledges a command. Asked for its configuration, it gives that of a part with firmware.
ByteVector standInForAudioPart(const Question& question) {
    ByteVector answer;
    if (question.isIn()) {
        answer.resize(USB_DT_CONFIG_SIZE);
        answer[offsetof(usb_config_descriptor, bNumInterfaces)] = 2;
    } else if (ByteReader in{question.data}; in.le32() == kAudioTag.commandMagic) {
        ByteWriter{answer}.le32(kAudioTag.replyMagic).le32(in.le32()).le32(0);
    }
    return answer;
}

} // namespace

constexpr std::array<recording::Dialect, 3> kDialects{{
    {.role = "camera",
     .controlFetchesReplies = true,
     .tag = {kCameraCommandMagic, kCameraReplyMagic, 6, 2},
     .standIn = standInForCamera},
    {.role = "audio", .tag = kAudioTag, .simplify = ignoreAudioPartsLed, .standIn = standInForAudioPart},
    {.role = "motor", .simplify = ignoreMotorsLed},
}};

} // namespace pb::kinect
