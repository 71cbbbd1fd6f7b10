#pragma once

#include "base/bytes.hpp"

namespace pb::kinect {

/// Only commands that are harmless. Several others write the camera's flash or its emitter's calibration.
enum class Opcode : uint16_t {
    Version = 0x00,
    KeepAlive = 0x01,
    ReadRegister = 0x02,  ///< Words: register.
    WriteRegister = 0x03, ///< Words: register, value.
    FixedParameters = 0x04,
    GetMode = 0x05,
    AlgorithmParameters = 0x16,
    ColourSensor = 0x95, ///< Words: a count, then that many pairs of address and value.
};

struct Command {
    Opcode opcode = Opcode::Version;
    std::vector<uint16_t> words;
};

/// The length of the control transfer that fetches a reply.
constexpr size_t kReplyBufferSize = 512;

enum class ReplyState {
    NotReady,  ///< Read again.
    Stale,     ///< It answers an earlier command. Read again.
    Malformed, ///< Send the command again with a new tag.
    Answered,
};

struct Reply {
    ReplyState state = ReplyState::NotReady;
    uint16_t status = 0;
    Bytes payload; ///< The status word and the data after it. Points into the parsed bytes.

    bool succeeded() const { return state == ReplyState::Answered && status == 0; }
};

/// The data of the control transfer that sends `command`. Use a new tag for every attempt.
ByteVector encodeCommand(const Command& command, uint16_t tag);

/// Checks what one read returned against the command in flight.
Reply parseReply(Bytes received, Opcode opcode, uint16_t tag);

/// A reply's status in words, such as "bad parameters".
std::string_view describeStatus(uint16_t status);

} // namespace pb::kinect
