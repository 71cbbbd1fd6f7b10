#pragma once

#include "base/frame_worker.hpp"
#include "daemon/core/unit.hpp"
#include "daemon/core/watchdog.hpp"
#include "daemon/devices/kinect/camera_modes.hpp"
#include "daemon/transport/usb_stream.hpp"
#include "decoders/kinect/exposure_clock.hpp"
#include "decoders/kinect/gap_filler.hpp"

namespace pb::kinect {

/// What a stream's faults are reported under, so that they end once it runs again.
constexpr std::string_view faultTopicOf(bool depth) {
    return depth ? "the depth stream" : "the video stream";
}

/// One running endpoint of the camera, from packets to frames with their gaps filled, on a worker's thread.
/// It switches the sensor on when made and off when destroyed.
class SensorCapture : Pinned {
public:
    using FrameHandler = std::function<void(Bytes frame, TimePoint captured)>;

    struct Handlers {
        FrameHandler frame;                           ///< The worker's thread.
        std::function<void(uint64_t frames)> dropped; ///< USB thread.
        std::function<void(const Error&)> failed;     ///< Any thread. The stream is of no more use.
    };

    SensorCapture(EventLoop& loop, Unit& unit, UsbLink& link, CameraCommands& commands, ExposureClock& clock,
                  const StreamFormat& format, StartSequence start, bool wholeFramesOnly, Handlers handlers);
    ~SensorCapture();

    /// Whether frames that lost a packet are dropped.
    void setWholeFramesOnly(bool only) { wholeFramesOnly_ = only; }

private:
    void onPacket(Bytes packet);
    void countPackets(uint64_t all, uint64_t lost);
    void onFrame(RawFrame& frame);
    void publishLossRate();
    void giveUp() const;
    void switchOff() noexcept;

    Unit& unit_;
    CameraCommands& commands_;
    ExposureClock& clock_; ///< USB thread only.
    const bool isDepth_;
    const std::string name_;
    const Handlers handlers_;
    std::atomic<bool> wholeFramesOnly_;
    Counter& allPackets_;
    Counter& lostPackets_;
    Counter& latePackets_; ///< Those of the lost ones that the daemon came too late for.
    // Of this stream, while the daemon was in time.
    Counter linkPackets_ = 0;
    Counter linkLost_ = 0;
    Counter lostSinceFrame_ = 0; ///< By the link.
    Counter lateSinceFrame_ = 0;
    LatenessMeter lateness_;
    FrameAssembler::Counters reported_;
    uint32_t timestamp_ = 0; ///< The latest packet's, and when a packet first had it.
    TimePoint timestampSeen_;
    Watchdog watchdog_;
    EventLoop::Source lossRateTimer_;
    EventLoop::Source recoveryTimer_;
    GapFiller gapFiller_; ///< The worker's thread.

    // Each feeds the one above it, and so ends before it.
    FrameWorker<RawFrame> worker_;
    FrameAssembler assembler_;
    UsbStream packets_;
};

} // namespace pb::kinect
