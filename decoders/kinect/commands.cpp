#include "decoders/kinect/commands.hpp"

namespace pb::kinect {
namespace {

constexpr uint16_t kCommandMagic = 0x4d47; // "GM"
constexpr uint16_t kReplyMagic = 0x4252;   // "RB"

} // namespace

ByteVector encodeCommand(const Command& command, uint16_t tag) {
    ByteVector bytes;
    ByteWriter out{bytes};
    out.le16(kCommandMagic).le16(static_cast<uint32_t>(command.words.size()));
    out.le16(static_cast<uint16_t>(command.opcode)).le16(tag);
    for (const uint16_t word : command.words)
        out.le16(word);
    return bytes;
}

Reply parseReply(Bytes received, Opcode opcode, uint16_t tag) {
    // On USB 3 hosts a camera with nothing to say fills the whole buffer.
    if (received.empty() || received.size() == kReplyBufferSize)
        return {.state = ReplyState::NotReady};

    ByteReader in{received};
    const uint16_t magic = in.le16();
    const size_t payloadSize = in.le16() * sizeof(uint16_t);
    const uint16_t echoedOpcode = in.le16();
    const uint16_t echoedTag = in.le16();
    const Bytes payload = in.rest();
    const uint16_t status = in.le16();

    if (!in.ok() || magic != kReplyMagic || payload.size() != payloadSize)
        return {.state = ReplyState::Malformed};
    if (echoedTag != tag)
        return {.state = ReplyState::Stale};
    if (echoedOpcode != static_cast<uint16_t>(opcode))
        return {.state = ReplyState::Malformed};
    return {.state = ReplyState::Answered, .status = status, .payload = payload};
}

std::string_view describeStatus(uint16_t status) {
    switch (status) {
    case 0: return "success";
    case 2: return "invalid command";
    case 3: return "bad checksum";
    case 4: return "bad packet size";
    case 5: return "bad parameters";
    case 12: return "bad command size";
    case 13: return "not ready";
    case 14: return "overflow";
    default: return "unknown error";
    }
}

} // namespace pb::kinect
