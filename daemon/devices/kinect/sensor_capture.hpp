#pragma once

#include "base/frame_worker.hpp"
#include "daemon/core/unit.hpp"
#include "daemon/core/watchdog.hpp"
#include "daemon/devices/kinect/camera_modes.hpp"
#include "daemon/transport/usb_stream.hpp"

namespace pb::kinect {

/// One running endpoint of the camera, from packets to whole frames on a worker's thread.
/// It switches the sensor on when made and off when destroyed.
class SensorCapture : Pinned {
public:
    struct Handlers {
        std::function<void(Bytes frame)> frame;       ///< The worker's thread.
        std::function<void(uint64_t frames)> dropped; ///< USB thread.
        std::function<void(const Error&)> failed;     ///< Any thread. The stream is of no more use.
    };

    SensorCapture(EventLoop& loop, Unit& unit, UsbLink& link, CameraCommands& commands,
                  const StreamFormat& format, StartSequence start, Handlers handlers);
    ~SensorCapture();

private:
    void onPacket(Bytes packet);
    void onFrame(RawFrame& frame);
    void giveUp() const;
    void switchOff() noexcept;

    Unit& unit_;
    CameraCommands& commands_;
    const bool isDepth_;
    const std::string name_;
    const Handlers handlers_;
    Counter& lostPackets_;
    Counter lostByLastFrame_ = lostPackets_.load();
    FrameAssembler::Counters reported_;
    Watchdog watchdog_;

    // Each feeds the one above it, and so ends before it.
    FrameWorker<RawFrame> worker_;
    FrameAssembler assembler_;
    UsbStream packets_;
};

} // namespace pb::kinect
