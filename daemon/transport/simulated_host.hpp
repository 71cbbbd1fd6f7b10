#pragma once

#include "base/event_loop.hpp"
#include "base/mutex.hpp"
#include "daemon/transport/device_part.hpp"
#include "sim/host.hpp"

#include <atomic>
#include <map>
#include <set>

namespace pb {

namespace sim {
class UsbEngine;
} // namespace sim

/// Stands in for the kernel, so that the real drivers run against models in this process.
/// It must outlive the models that are plugged into it, and the drivers.
class SimulatedHost : public sim::Host, public Transports {
public:
    SimulatedHost(EventLoop& mainLoop, PartListener& listener) : listener_{listener}, tasks_{mainLoop} {}

    std::unique_ptr<sim::Plug> plugUsb(std::shared_ptr<sim::UsbModel> model, const std::string& hub) override;
    std::unique_ptr<sim::Plug> plugHid(std::shared_ptr<sim::HidModel> model) override;
    std::unique_ptr<UsbLink> openUsb(const DevicePart& part) override;
    std::unique_ptr<UvcLink> openUvc(const DevicePart& part) override;
    std::unique_ptr<HidLink> openHid(const DevicePart& part) override;

    /// Refuses a device's isochronous streams beyond this many, as a small USB controller does.
    void limitStreams(size_t streams) { streamLimit_ = streams; }

private:
    class UsbPlug;
    class HidNode;
    using HidOpener = std::function<std::unique_ptr<HidLink>()>;

    std::shared_ptr<sim::UsbEngine> engineOf(const DevicePart& part);
    /// A part for each HID interface of a USB device.
    std::vector<std::unique_ptr<sim::Plug>> addHidNodes(const sim::UsbEngine& engine,
                                                        const DevicePart& device);

    PartListener& listener_;
    TaskScope tasks_;
    std::atomic<size_t> streamLimit_ = SIZE_MAX;
    Mutex mutex_;
    uint64_t plugsMade_ PB_GUARDED_BY(mutex_) = 0;
    std::set<std::string> ports_ PB_GUARDED_BY(mutex_); ///< Those in use.
    // By the part's path.
    std::map<std::string, std::shared_ptr<sim::UsbEngine>> engines_ PB_GUARDED_BY(mutex_);
    std::map<std::string, HidOpener> hidNodes_ PB_GUARDED_BY(mutex_);
};

} // namespace pb
