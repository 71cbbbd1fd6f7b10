#pragma once

#include "daemon/recording/replay_rules.hpp"
#include "decoders/kinect/commands.hpp"

namespace pb::kinect {

constexpr uint16_t kCameraCommandMagic = 0x4d47; // "GM"
constexpr uint16_t kCameraReplyMagic = 0x4252;   // "RB", which begins a picture's packets too.

/// A command to the camera, as a capture holds it.
struct RecordedCommand {
    explicit RecordedCommand(Bytes bytes) : words{bytes} {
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

extern const std::array<recording::Dialect, 3> kDialects;

std::unique_ptr<recording::ForeignSurvey> makeSurvey();

} // namespace pb::kinect
