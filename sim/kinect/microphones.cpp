#include "sim/kinect/microphones.hpp"

#include <array>
#include <cmath>
#include <numbers>

namespace pb::sim {
namespace {

constexpr size_t kReferenceBytes = 76;
constexpr unsigned kPacketsPerCycle = 128;
constexpr auto kMicroframe = 125us;
constexpr auto kLongestWithoutReference = 100ms;
constexpr auto kLongestBacklog = 3s;

constexpr unsigned kBlockSamples = 256;
constexpr unsigned kHalfBlock = kBlockSamples / 2;
constexpr auto kBlockTime = 16ms;
constexpr uint32_t kSoundMagic = 0x80000080;
constexpr unsigned kEchoChannel = 1;
constexpr unsigned kFirstMicrophoneChannel = 2;
constexpr unsigned kLastMicrophoneChannel = 9;
constexpr unsigned kSignalChannel = 10;
constexpr size_t kSoundBytes = 512;
constexpr size_t kSignalBytes = 48;
constexpr size_t kOddBytes = 152;

/// Works each header out from its window and sequence alone, unlike drivers, which count.
bool isRightReference(Bytes packet) {
    constexpr unsigned kPhaseLength = 43;
    constexpr unsigned kTimePerCycle = 683;
    constexpr unsigned kInverseOfThree = 43691; // Modulo 65536.

    ByteReader in{packet};
    const unsigned window = in.le16();
    const unsigned sequence = in.u8();
    const unsigned weird = in.u8();
    if (packet.size() != kReferenceBytes || sequence >= kPacketsPerCycle)
        return false;

    const unsigned phase = sequence / kPhaseLength;
    const unsigned position = sequence % kPhaseLength;
    if (position >= (phase == 0 ? 8 : 4))
        return weird == 1;
    const unsigned cycle = (window - phase) * kInverseOfThree;
    // Each packet adds 5, and those of the middle phase one more.
    const unsigned extra = std::array{0U, position, kPhaseLength}.at(phase);
    const unsigned time = cycle * kTimePerCycle + 5 * sequence + extra + (position >= 4 ? 23 : 0);
    return weird == (time >> 4 * (position % 4) & 15) * 16 + 5;
}

} // namespace

int32_t kinectSample(unsigned microphone, uint64_t index) {
    constexpr size_t kPeriod = 64;
    constexpr double kAmplitude = 8192;
    static const auto kTone = [] {
        std::array<int32_t, kPeriod> tone{};
        for (size_t step = 0; step < kPeriod; ++step) {
            const double angle = 2 * std::numbers::pi * static_cast<double>(step) / kPeriod;
            tone.at(step) = static_cast<int32_t>(std::lround(kAmplitude * std::sin(angle)));
        }
        return tone;
    }();
    const auto counter = static_cast<uint16_t>(index + uint64_t{microphone} * 0x4000);
    return kTone.at(index * (microphone + 1) % kPeriod) * 0x10000 + counter;
}

void KinectMicrophones::takeReference(Bytes packet, TimePoint when) {
    constexpr uint32_t kFirstHeader = 0x05000000;
    const bool right = isRightReference(packet);
    wrongReferences_ += right ? 0 : 1;
    // The first header also comes round again, but then without a pause before it.
    const bool begins = ByteReader{packet}.le32() == kFirstHeader && when - lastReference_ > kMicroframe;
    if (!right || begins) {
        rightInARow_ = 0;
        start_.reset();
    }
    lastReference_ = when;
    if (right && !start_ && ++rightInARow_ == kPacketsPerCycle) {
        start_ = when;
        block_ = 0;
        channel_ = 0;
    }
}

Bytes KinectMicrophones::poll(TimePoint when) {
    packet_.clear();
    // After a pause only the next reference tells whether the old stream goes on.
    if (when - std::exchange(lastPoll_, when) > (options_.realPace() ? 2ms : 1ms))
        pollsResumed_ = when;
    if (lastReference_ < pollsResumed_ || when - lastReference_ > kLongestWithoutReference ||
        !blockIsDue(when))
        return packet_;

    const bool lost = options_.loseEvery != 0 && (block_ + 1) % options_.loseEvery == 0;
    channel_ = std::max(channel_ + 1, options_.realPace() ? kFirstMicrophoneChannel : kEchoChannel);
    if (!lost && (channel_ != kEchoChannel || options_.echoCancelled))
        writePacket(channel_);
    if (channel_ == (options_.realPace() ? kLastMicrophoneChannel : kSignalChannel)) {
        channel_ = 0;
        ++block_;
        ++blocksSent_;
    }
    return packet_;
}

bool KinectMicrophones::blockIsDue(TimePoint when) {
    if (!start_)
        return false;
    const double blocks = static_cast<double>(block_ + 1) / (1 + options_.driftPpm / 1e6);
    const Duration late = when - *start_ - std::chrono::duration_cast<Duration>(kBlockTime * blocks);
    if (late > kLongestBacklog)
        *start_ += late;
    return late >= Duration{};
}

void KinectMicrophones::writePacket(unsigned channel) {
    const size_t signalBytes = options_.oddPackets ? kOddBytes : kSignalBytes;
    const size_t length = channel == kSignalChannel ? signalBytes : kSoundBytes;
    ByteWriter out{packet_};
    out.le32(kSoundMagic).le16(channel).le16(length).le16(3 * block_).zeros(2);

    const uint64_t first = block_ * kBlockSamples;
    if (channel == kSignalChannel) {
        out.zeros(length);
    } else if (channel == kEchoChannel) {
        for (unsigned sample = 0; sample < kBlockSamples; ++sample)
            out.le16(first + sample);
    } else {
        const unsigned half = channel - kFirstMicrophoneChannel;
        const uint64_t from = first + (half % 2 == 0 ? 0 : kHalfBlock);
        for (unsigned sample = 0; sample < kHalfBlock; ++sample)
            out.le32(kinectSample(half / 2, from + sample));
    }
}

} // namespace pb::sim
