#include "sim/kinect/stream.hpp"

#include <algorithm>

namespace pb::sim {
namespace {

constexpr size_t kHeaderBytes = 12;
constexpr size_t kTransactionBytes = 960;
constexpr auto kPacketInterval = 125us;
/// The pause between two frames.
constexpr auto kBlanking = 2ms;

enum Position : uint8_t { kFirst = 1, kMiddle = 2, kLast = 5 };

} // namespace

void KinectStream::select(const KinectMode* mode) {
    if (std::exchange(mode_, mode) == mode)
        return;
    sent_ = frame_.size();
    heldBack_.clear();
}

Bytes KinectStream::poll(KinectTicks now, const KinectFaults& faults) {
    if (mode_ == nullptr || faults.silentStreams)
        return {};
    packet_.clear();
    const bool inFrame = sent_ < frame_.size() || startFrameIfDue(now);
    if (inFrame && packetIsDue()) {
        cutPacket();
        if (losesPacket(faults))
            packet_.resize(faults.cutPackets ? std::min(packet_.size(), kTransactionBytes) : 0);
    }
    return faults.shiftedPackets || !heldBack_.empty() ? shifted() : packet_;
}

/// A host that polls too seldom misses whole frames, never part of one, so that what a test
/// receives does not depend on the machine's load.
bool KinectStream::startFrameIfDue(KinectTicks now) {
    if (now < nextFrameTime_)
        return false;
    frameTime_ = now - now % mode_->period;
    nextFrameTime_ = frameTime_ + mode_->period;
    mode_->film(scene_, std::chrono::duration_cast<Duration>(frameTime_), frame_);
    sent_ = 0;
    microframes_ = 0;
    return true;
}

/// Spreads the packets over the frame's time, with empty ones between them.
bool KinectStream::packetIsDue() {
    const auto readout = static_cast<size_t>((mode_->period - kBlanking) / kPacketInterval);
    return sent_ * readout <= microframes_++ * frame_.size();
}

void KinectStream::cutPacket() {
    const Bytes payload = Bytes{frame_}.subspan(sent_, std::min(wire_.payloadBytes, frame_.size() - sent_));
    Position position = sent_ == 0 ? kFirst : kMiddle;
    sent_ += payload.size();
    if (sent_ == frame_.size()) {
        position = kLast;
        ++framesSent_;
    }

    ByteWriter out{packet_};
    out.u8('R').u8('B').u8(0).u8(wire_.flagBase | position);
    out.be16(packets_++); // Its low byte is the sequence number.
    out.be16(kHeaderBytes + payload.size());
    out.le32(position == kFirst ? 0 : frameTime_.count());
    out.bytes(payload);
}

bool KinectStream::losesPacket(const KinectFaults& faults) {
    // The chance of a burst after a packet that came, such that bursts make up the wanted share.
    const double rate = faults.lossRate;
    if (burstLeft_ == 0 &&
        std::bernoulli_distribution{rate / (rate + faults.lossBurst * (1 - rate))}(random_))
        burstLeft_ = faults.lossBurst;
    if (burstLeft_ == 0)
        return faults.loseEvery != 0 && packets_ % faults.loseEvery == 0;
    --burstLeft_;
    return true;
}

/// Pairs the second transaction of the previous packet with the first of this one.
Bytes KinectStream::shifted() {
    std::swap(shifted_, heldBack_);
    heldBack_.clear();
    if (!packet_.empty()) {
        const size_t first = std::min(packet_.size(), kTransactionBytes);
        shifted_.resize(kTransactionBytes);
        ByteWriter{shifted_}.bytes(Bytes{packet_}.first(first));
        ByteWriter{heldBack_}.bytes(Bytes{packet_}.subspan(first));
    }
    return shifted_;
}

} // namespace pb::sim
