#include "daemon/devices/kinect/sensor_capture.hpp"

#include "daemon/core/lateness_totals.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace pb::kinect {
namespace {

/// A transfer is 2 ms, which bounds the latency. The queue rides out a 48 ms hiccup, and ten Kinects still
/// fit in the 16 MiB that usbfs allows the whole system.
constexpr size_t kCameraPackets = 16;
constexpr size_t kCameraTransfers = 24;
constexpr Duration kCameraTransferTime = 125us * int64_t{kCameraPackets};

UsbStream::Shape shapeOf(StreamKind kind) {
    return {.endpoint = endpointOf(kind),
            .packetSize = 1920,
            .packetsPerTransfer = kCameraPackets,
            .transfers = kCameraTransfers};
}

} // namespace

SensorCapture::SensorCapture(EventLoop& loop, Unit& unit, UsbLink& link, CameraCommands& commands,
                             ExposureClock& clock, const StreamFormat& format, StartSequence start,
                             bool wholeFramesOnly, Handlers handlers)
    : unit_{unit},
      commands_{commands},
      clock_{clock},
      isDepth_{format.kind == StreamKind::Depth},
      name_{isDepth_ ? "depth" : "video"},
      handlers_{std::move(handlers)},
      wholeFramesOnly_{wholeFramesOnly},
      allPackets_{unit.counter(name_ + "_packets")},
      lostPackets_{unit.counter(name_ + "_packets_lost")},
      latePackets_{unit.counter(name_ + "_packets_late")},
      lateness_{kCameraTransferTime, kCameraTransfers, latenessTotals(unit)},
      watchdog_{loop, [this] { giveUp(); }},
      lossRateTimer_{loop.every(1s, [this] { publishLossRate(); })},
      recoveryTimer_{
          loop.after(2 * Watchdog::kTimeout, [this] { unit_.reportRecovery(faultTopicOf(isDepth_)); })},
      gapFiller_{format},
      worker_{unit.name() + "-" + name_, RawFrame{format},
              [this](RawFrame& frame) {
                  const RawFrame& whole = gapFiller_.fill(frame);
                  handlers_.frame(whole.bytes(), whole.captured);
              }},
      assembler_{format, [this](RawFrame& frame) { onFrame(frame); }},
      packets_{link, shapeOf(format.kind), [this](Bytes packet) { onPacket(packet); },
               [this](UsbStatus status) { handlers_.failed(UsbError{"stream " + name_, status}); },
               &lateness_} {
    try {
        commands_.write(start);
    } catch (...) {
        switchOff();
        throw;
    }
}

SensorCapture::~SensorCapture() {
    switchOff();
}

void SensorCapture::switchOff() noexcept {
    try {
        commands_.write(isDepth_ ? kStopDepth : kStopVideo);
    } catch (const std::exception& error) {
        if (!isGone(error))
            unit_.log().warn("{} may still be running: {}", name_, error.what());
    }
}

void SensorCapture::onPacket(Bytes packet) {
    assembler_.push(packet);
    if (std::exchange(timestamp_, assembler_.timestamp()) != assembler_.timestamp())
        timestampSeen_ = Clock::now();
    const FrameAssembler::Counters& total = assembler_.counters();
    // Once a frame will do. After each packet, an atomic addition would wait for the packet's copy.
    if (total.frames == reported_.frames && total.droppedFrames == reported_.droppedFrames &&
        total.lostPackets == reported_.lostPackets)
        return;
    countPackets(total.packets - reported_.packets, total.lostPackets - reported_.lostPackets);
    if (total.droppedFrames != reported_.droppedFrames)
        handlers_.dropped(total.droppedFrames - reported_.droppedFrames);
    reported_ = total;
}

void SensorCapture::countPackets(uint64_t all, uint64_t lost) {
    // An overrun leaves a hole of many packets. Single ones are the link's, however busy the machine is.
    const bool late = lost > 1 && lateness_.explainsLoss();
    allPackets_ += all;
    linkPackets_ += late ? all - lost : all;
    if (lost == 0)
        return;
    lostPackets_ += lost;
    (late ? latePackets_ : linkLost_) += lost;
    (late ? lateSinceFrame_ : lostSinceFrame_) += lost;
}

void SensorCapture::onFrame(RawFrame& frame) {
    if (wholeFramesOnly_ && !frame.gaps.empty()) {
        handlers_.dropped(1);
        return;
    }
    watchdog_.feed();
    lostSinceFrame_ = 0;
    lateSinceFrame_ = 0;
    frame.captured =
        clock_.timeOf(frame.timestamp, frame.timestamp == timestamp_ ? timestampSeen_ : Clock::now());
    if (!worker_.hand(frame))
        handlers_.dropped(1);
}

/// What the link has lost since this stream started. It stays in `status` afterwards, for `doctor`.
void SensorCapture::publishLossRate() {
    const auto lost = static_cast<double>(linkLost_);
    if (const auto all = static_cast<double>(linkPackets_); all > 0)
        unit_.setDetail(name_ + "_loss_percent", std::round(lost / all * 10'000) / 100);
}

void SensorCapture::giveUp() const {
    const std::string cause =
        fmt::format("no whole {} frame came for {} s", name_, Watchdog::kTimeout.count());
    if (lateSinceFrame_ > lostSinceFrame_)
        handlers_.failed(Error{cause + ", as this machine is too busy to take the packets in time",
                               "lighten its load, and see `plugbridge doctor`"});
    else if (lostSinceFrame_ > 0)
        handlers_.failed(Error{cause + ", as the USB host loses packets",
                               "use a port on another controller, and no hub or virtual machine"});
    else
        handlers_.failed(
            Error{cause, "if this persists, check the power supply and use a USB port without a hub"});
}

} // namespace pb::kinect
