#include "decoders/kinect/sound.hpp"

#include <algorithm>

namespace pb::kinect {
namespace {

/// A third of the reference stream's cycle, during which the window stays the same.
struct Phase {
    uint8_t first = 0;
    uint8_t end = 0;
    uint8_t timeStep = 0;
    uint8_t stampedPackets = 0;
};

constexpr std::array<Phase, 3> kPhases{{{0x00, 0x2b, 5, 8}, {0x2b, 0x56, 6, 4}, {0x56, 0x80, 5, 4}}};
constexpr unsigned kNibblesInTime = 4;
constexpr unsigned kSecondStampOffset = 23;
constexpr uint8_t kStamped = 0x05;
constexpr uint8_t kUnstamped = 0x01;

constexpr uint32_t kSoundMagic = 0x80000080;
constexpr unsigned kEchoChannel = 1;
constexpr unsigned kFirstHalfChannel = 2;
constexpr unsigned kHalves = 2 * kMicrophones;
constexpr unsigned kAllHalves = (1U << kHalves) - 1;
constexpr unsigned kWindowsPerBlock = 3;
/// One second. A longer jump means that the device has started counting afresh.
constexpr unsigned kMostLostBlocks = 62;

constexpr std::array<int16_t, kBlockFrames> kSilentEcho{};

/// The first packets of a window spell out the running time, a nibble each.
uint8_t stamp(const Phase& phase, unsigned position, unsigned time) {
    if (position >= phase.stampedPackets)
        return kUnstamped;
    const unsigned value = position < kNibblesInTime ? time : time + kSecondStampOffset;
    const unsigned nibble = value >> 4 * (position % kNibblesInTime) & 0xf;
    return static_cast<uint8_t>(nibble << 4 | kStamped);
}

} // namespace

void ReferenceStream::fill(MutableBytes packet) {
    // By the sequence, because the window does not wrap on a multiple of three.
    const Phase& phase =
        *std::ranges::find_if(kPhases, [&](const Phase& each) { return sequence_ < each.end; });
    const std::array header{static_cast<uint8_t>(window_), static_cast<uint8_t>(window_ >> 8), sequence_,
                            stamp(phase, sequence_ - phase.first, time_)};
    std::fill(std::ranges::copy(header, packet.begin()).out, packet.end(), 0);

    time_ += phase.timeStep;
    if (++sequence_ == phase.end)
        ++window_;
    sequence_ %= kPhases.back().end;
}

void SoundAssembler::push(Bytes packet) {
    ByteReader in{packet};
    const uint32_t magic = in.le32();
    const unsigned channel = in.le16();
    const uint16_t window = in.skip(sizeof(uint16_t)).le16();
    const Bytes samples = in.skip(sizeof(uint16_t)).rest();
    if (packet.size() != kSoundPacketBytes || magic != kSoundMagic || channel < kEchoChannel ||
        channel >= kFirstHalfChannel + kHalves)
        return;

    if (window != window_)
        moveTo(window);
    if (channel != kEchoChannel) {
        storeHalf(channel - kFirstHalfChannel, samples);
    } else if (!std::exchange(echoInBlock_, true)) {
        echoEver_ = true;
        handlers_.echoCancelled(samples);
    }
}

void SoundAssembler::moveTo(uint16_t window) {
    if (window_) {
        closeBlock();
        const unsigned blocks = static_cast<uint16_t>(window - *window_ + 1) / kWindowsPerBlock;
        for (unsigned lost = 1; lost < blocks && blocks <= kMostLostBlocks + 1; ++lost)
            closeBlock();
    }
    window_ = window;
}

/// Passes on what the block still lacks as silence, and empties it.
void SoundAssembler::closeBlock() {
    // The stream may have been joined in the middle of its first block, and that is no loss.
    if (halves_ != kAllHalves && started_) {
        handlers_.lost();
        handlers_.microphones(asBytes(block_));
    }
    if (echoEver_ && !echoInBlock_)
        handlers_.echoCancelled(asBytes(kSilentEcho));
    started_ = true;
    echoInBlock_ = false;
    halves_ = 0;
    block_.fill(0);
}

void SoundAssembler::storeHalf(unsigned half, Bytes samples) {
    if (halves_ == kAllHalves)
        return;
    const size_t microphone = half / 2;
    size_t frame = half % 2 * (kBlockFrames / 2);
    for (ByteReader in{samples}; !in.rest().empty(); ++frame)
        block_[frame * kMicrophones + microphone] = in.le32();
    halves_ |= 1U << half;
    if (halves_ == kAllHalves)
        handlers_.microphones(asBytes(block_));
}

} // namespace pb::kinect
