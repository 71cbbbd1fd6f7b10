#include "tests/bench/kinect_bus.hpp"

#include "base/thread.hpp"
#include "sim/kinect/camera.hpp"
#include "tests/bench/recordings.hpp"

#include <sys/prctl.h>

#include <algorithm>
#include <cstring>
#include <random>

namespace pb::bench {
namespace {

constexpr auto kMicroframe = 125us;
constexpr size_t kFrameMicroframes = 267; ///< 30 frames a second.
constexpr size_t kReadoutMicroframes = 250;

size_t endpointIndex(size_t camera, bool depth) {
    return 2 * camera + (depth ? 1 : 0);
}

} // namespace

class KinectBus::Link : public UsbLink {
public:
    Link(KinectBus& bus, size_t camera) : bus_{bus}, camera_{camera} {}

    void resetPort() override {}
    void claimInterface(int /*number*/) override {}
    void selectAlternate(int /*interface*/, int /*alternate*/) override {}
    void clearHalt(uint8_t /*endpoint*/) override {}

    UsbStatus submit(UsbTransfer& transfer) override {
        if (transfer.type != UsbTransferType::Isochronous)
            return bus_.models_[camera_].submit(transfer);
        bus_.submit(endpointOf(transfer), transfer);
        return UsbStatus::Ok;
    }

    void cancel(UsbTransfer& transfer) override {
        if (transfer.type == UsbTransferType::Isochronous)
            bus_.cancel(endpointOf(transfer));
        else
            bus_.models_[camera_].cancel(transfer);
    }

private:
    Endpoint& endpointOf(const UsbTransfer& transfer) {
        const bool depth = transfer.endpoint == kinect::endpointOf(kinect::StreamKind::Depth);
        return bus_.endpoints_[endpointIndex(camera_, depth)];
    }

    KinectBus& bus_;
    size_t camera_;
};

KinectBus::KinectBus(size_t cameras)
    : colour_{kinect::StreamKind::Video, bayerFrame()},
      depth_{kinect::StreamKind::Depth, depthFrame()},
      endpoints_(2 * cameras) {
    std::mt19937 random; // Kinects are not in step with each other.
    for (size_t camera = 0; camera < cameras; ++camera) {
        models_.emplace_back(std::make_shared<sim::KinectCamera>());
        for (const bool depth : {false, true}) {
            Endpoint& endpoint = endpoints_[endpointIndex(camera, depth)];
            endpoint.packets = depth ? &depth_ : &colour_;
            endpoint.microframe = random() % kFrameMicroframes;
        }
    }
    thread_ = startThread("usb", [this](const std::stop_token& stop) { run(stop); });
}

DevicePart KinectBus::part(size_t camera) {
    const sim::UsbDescription& device = models_[camera].description();
    const std::string number = std::to_string(camera);
    return {.vendor = device.vendor,
            .product = device.product,
            .revision = device.revision,
            .path = number,
            .port = number,
            .hub = number,
            .serial = "K" + number,
            .transports = this};
}

const KinectBus::FrameEnd& KinectBus::frameEnd(size_t camera, kinect::StreamKind kind) const {
    return endpoints_[endpointIndex(camera, kind == kinect::StreamKind::Depth)].frameEnd;
}

std::unique_ptr<UsbLink> KinectBus::openUsb(const DevicePart& part) {
    return std::make_unique<Link>(*this, std::stoul(part.port));
}

std::unique_ptr<UvcLink> KinectBus::openUvc(const DevicePart& /*part*/) {
    throw Error{"a Kinect is no UVC camera"};
}

std::unique_ptr<HidLink> KinectBus::openHid(const DevicePart& /*part*/) {
    throw Error{"a Kinect is no HID device"};
}

void KinectBus::submit(Endpoint& endpoint, UsbTransfer& transfer) {
    const std::scoped_lock lock{mutex_};
    packetsPerTransfer_ = transfer.packets.size();
    if (endpoint.queue.empty()) {
        const TimePoint now = Clock::now();
        endpoint.begins = now - now.time_since_epoch() % kMicroframe;
        endpoint.cancelled = false;
        changed_.notify_one();
    }
    endpoint.queue.push_back(&transfer);
}

void KinectBus::cancel(Endpoint& endpoint) {
    const std::scoped_lock lock{mutex_};
    endpoint.cancelled = true;
    changed_.notify_one();
}

void KinectBus::run(const std::stop_token& stop) {
    ::prctl(PR_SET_TIMERSLACK, 1); // An interrupt is not put off either.
    std::unique_lock lock{mutex_};
    while (!stop.stop_requested()) {
        Endpoint& next = *std::ranges::min_element(endpoints_, {}, &Endpoint::due);
        const TimePoint due = next.due();
        if (const TimePoint now = Clock::now(); due > now) {
            changed_.wait_until(lock, std::min(due, now + 100ms));
            continue;
        }
        UsbTransfer& transfer = *next.queue.front();
        next.queue.pop_front();
        transfer.status = next.cancelled ? UsbStatus::Cancelled : UsbStatus::Ok;
        if (!next.cancelled)
            next.fill(transfer, due);
        lock.unlock();
        transfer.done(transfer);
        lock.lock();
    }
}

TimePoint KinectBus::Endpoint::due() const {
    if (queue.empty())
        return TimePoint::max();
    return cancelled ? TimePoint{} : begins + kMicroframe * std::ssize(queue.front()->packets);
}

/// Spreads a frame's packets over the readout, with empty ones between them.
void KinectBus::Endpoint::fill(UsbTransfer& transfer, TimePoint due) {
    const auto sentBefore = [&](size_t place) {
        return std::min(place, kReadoutMicroframes) * packets->count() / kReadoutMicroframes;
    };
    MutableBytes rest = transfer.buffer;
    for (IsoPacket& slot : transfer.packets) {
        const size_t index = sentBefore(microframe);
        begins += kMicroframe;
        slot.actual = 0;
        if (sentBefore(microframe + 1) > index) {
            const Bytes packet = (*packets)[index];
            std::memcpy(rest.data(), packet.data(), packet.size());
            rest[KinectPackets::kSequenceOffset] = sequence++;
            slot.actual = packet.size();
            if (index + 1 == packets->count()) {
                frameEnd.onTheWire = begins;
                frameEnd.handedOver = due;
            }
        }
        microframe = (microframe + 1) % kFrameMicroframes;
        rest = rest.subspan(slot.length);
    }
}

} // namespace pb::bench
