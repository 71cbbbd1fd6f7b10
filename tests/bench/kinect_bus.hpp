#pragma once

#include "base/clock.hpp"
#include "daemon/transport/device_part.hpp"
#include "daemon/transport/usb_link.hpp"
#include "sim/usb_engine.hpp"
#include "tests/bench/kinect_packets.hpp"

#include <atomic>
#include <deque>

namespace pb::bench {

/// Kinect cameras that cost only what usbfs would. Models answer the commands, but the pictures are recorded
/// packets, which one thread copies into every camera's transfers as they fall due.
class KinectBus : public Transports {
public:
    /// When a stream's newest frame ended.
    struct FrameEnd {
        std::atomic<TimePoint> onTheWire;
        std::atomic<TimePoint> handedOver; ///< When the controller would complete the transfer.
    };

    explicit KinectBus(size_t cameras);

    /// Its serial is "K" and the camera's number.
    DevicePart part(size_t camera);
    const FrameEnd& frameEnd(size_t camera, kinect::StreamKind kind) const;
    /// As the last transfer had it.
    size_t packetsPerTransfer() const { return packetsPerTransfer_; }

    std::unique_ptr<UsbLink> openUsb(const DevicePart& part) override;
    std::unique_ptr<UvcLink> openUvc(const DevicePart& part) override;
    std::unique_ptr<HidLink> openHid(const DevicePart& part) override;

private:
    class Link;

    struct Endpoint {
        KinectPackets* packets = nullptr;
        size_t microframe = 0; ///< Into the frame, when the first transfer in the queue begins.
        TimePoint begins;
        uint8_t sequence = 0;
        std::deque<UsbTransfer*> queue;
        bool cancelled = false;
        FrameEnd frameEnd;

        TimePoint due() const;
        void fill(UsbTransfer& transfer, TimePoint due);
    };

    void submit(Endpoint& endpoint, UsbTransfer& transfer);
    void cancel(Endpoint& endpoint);
    void run(const std::stop_token& stop);

    KinectPackets colour_;
    KinectPackets depth_;
    std::deque<sim::UsbEngine> models_;
    std::vector<Endpoint> endpoints_; ///< Each camera's colour, then its depth.
    std::atomic<size_t> packetsPerTransfer_ = 0;

    std::mutex mutex_;
    std::condition_variable changed_;
    std::jthread thread_;
};

} // namespace pb::bench
