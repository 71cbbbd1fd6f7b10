#pragma once

#include "sim/kinect/modes.hpp"

#include <random>

namespace pb::sim {

/// Ways in which the camera, or the host between it and a driver, misbehaves.
struct KinectFaults {
    bool shiftedPackets = false; ///< Each header lies 960 bytes into its buffer, and the payload runs on.
    unsigned loseEvery = 0;      ///< Every Nth packet of each stream is lost. 0 for none.
    double lossRate = 0;         ///< The share of packets that are lost at random, from 0 to 1.
    unsigned lossBurst = 1;      ///< So many in a row are lost each time.
    bool cutPackets = false;     ///< Of a lost packet, the first transaction still comes.
    bool longNotReady = false;   ///< "Not ready" is 512 bytes long, as on USB 3 hosts.
    bool silentStreams = false;  ///< Every isochronous packet is empty.
    bool silentDepth = false;    ///< Those of depth are.
    bool silentCommands = false; ///< Command transfers never complete.
    Duration commandTime{};      ///< For so long after a command, its reply is "not ready".
};

/// Cuts frames into the packets of one isochronous endpoint.
class KinectStream {
public:
    struct Wire {
        uint8_t flagBase;    ///< The high nibble of a packet's flag.
        size_t payloadBytes; ///< Of every packet but a frame's last.
    };

    KinectStream(Wire wire, KinectScene& scene) : wire_{wire}, scene_{scene}, random_{wire.flagBase} {}

    /// Null stops the stream. Any change abandons the frame under way.
    void select(const KinectMode* mode);

    /// What the host receives in the microframe at `now` on the camera's clock. Valid until the next call.
    Bytes poll(KinectTicks now, const KinectFaults& faults);

    uint64_t framesSent() const { return framesSent_; }

private:
    bool startFrameIfDue(KinectTicks now);
    bool packetIsDue();
    void cutPacket();
    bool losesPacket(const KinectFaults& faults);
    Bytes shifted();

    const Wire wire_;
    KinectScene& scene_;
    const KinectMode* mode_ = nullptr;

    ByteVector frame_;
    size_t sent_ = 0;        ///< Bytes of the frame.
    size_t microframes_ = 0; ///< Since the frame began.
    KinectTicks frameTime_{};
    KinectTicks nextFrameTime_{};
    uint64_t packets_ = 0;
    uint64_t framesSent_ = 0;
    std::mt19937 random_;
    unsigned burstLeft_ = 0;

    ByteVector packet_;
    ByteVector heldBack_; ///< The second transaction of a shifted packet.
    ByteVector shifted_;
};

} // namespace pb::sim
