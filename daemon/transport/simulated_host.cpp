#include "daemon/transport/simulated_host.hpp"

#include "base/mutex.hpp"
#include "base/text.hpp"
#include "daemon/transport/simulated_uvc.hpp"
#include "daemon/transport/usb_device.hpp"
#include "sim/usb_engine.hpp"

#include <fmt/format.h>
#include <linux/usb/ch9.h>

namespace pb {
namespace {

constexpr std::string_view kRootHub = "sim";

class SimulatedLink : public UsbLink {
public:
    SimulatedLink(std::shared_ptr<sim::UsbEngine> engine, size_t streamLimit)
        : engine_{std::move(engine)}, streamLimit_{streamLimit} {}

    ~SimulatedLink() override {
        for (const int number : claimed_)
            engine_->release(number);
    }

    void resetPort() override { engine_->reset(); }

    void claimInterface(int number) override {
        if (!claimed_.contains(number) && !engine_->claim(number))
            throw InterfaceBusy{"the device is busy: another program has claimed it", "close that program"};
        claimed_.insert(number);
    }

    void releaseInterface(int number) override {
        if (claimed_.erase(number) > 0)
            engine_->release(number);
    }

    bool isClaimed(int number) override { return engine_->isClaimed(number); }

    void selectAlternate(int interface, int alternate) override {
        const UsbSetup setInterface{0x01, 0x0b, static_cast<uint16_t>(alternate),
                                    static_cast<uint16_t>(interface)};
        runTransfer(*this, {.setup = setInterface}, 5s);
    }

    void clearHalt(uint8_t endpoint) override {
        try {
            runTransfer(*this,
                        {.setup = {USB_RECIP_ENDPOINT, USB_REQ_CLEAR_FEATURE, USB_ENDPOINT_HALT, endpoint}},
                        5s);
        } catch (const UsbError&) {
            // The endpoint stays halted.
        }
    }

    UsbStatus submit(UsbTransfer& transfer) override {
        if (transfer.type == UsbTransferType::Isochronous) {
            const MutexLock lock{mutex_};
            if (!streaming_.contains(transfer.endpoint) && streaming_.size() >= streamLimit_)
                return UsbStatus::Refused;
            streaming_.insert(transfer.endpoint);
        }
        return engine_->submit(transfer);
    }

    void cancel(UsbTransfer& transfer) override {
        engine_->cancel(transfer);
        const MutexLock lock{mutex_};
        streaming_.erase(transfer.endpoint);
    }

private:
    std::shared_ptr<sim::UsbEngine> engine_;
    size_t streamLimit_;
    std::set<int> claimed_;
    Mutex mutex_;
    std::set<uint8_t> streaming_ PB_GUARDED_BY(mutex_);
};

} // namespace

class SimulatedHost::UsbPlug : public sim::Plug {
public:
    UsbPlug(SimulatedHost& host, std::shared_ptr<sim::UsbModel> model, const std::string& hub)
        : host_{host}, engine_{std::make_shared<sim::UsbEngine>(std::move(model))} {
        const std::string parent = hub.empty() ? std::string{kRootHub} : hub;
        MutexLock lock{host_.mutex_};
        for (int socket = 1; port_.empty() || host_.ports_.contains(port_); ++socket)
            port_ = fmt::format("{}{}{}", parent, hub.empty() ? '-' : '.', socket);
        // A driver that is late must not open the next device in this port.
        path_ = fmt::format("{}/{}", port_, ++host_.plugsMade_);
        host_.ports_.insert(port_);
        host_.engines_[path_] = engine_;

        const sim::UsbDescription& device = engine_->description();
        const DevicePart part{.subsystem = isUvc(device) ? Subsystem::Video : Subsystem::Usb,
                              .vendor = device.vendor,
                              .product = device.product,
                              .revision = device.revision,
                              .speed = device.speed,
                              .path = path_,
                              .port = port_,
                              .hub = parent,
                              .serial = printable(device.serial.text),
                              .name = printable(device.name.text),
                              .transports = &host_};
        host_.tasks_.post([&listener = host_.listener_, part] { listener.partAdded(part); });
        lock.unlock();
        hidNodes_ = host_.addHidNodes(*engine_, part);
    }

    ~UsbPlug() override {
        engine_->unplug();
        const MutexLock lock{host_.mutex_};
        host_.ports_.erase(port_);
        host_.engines_.erase(path_);
        host_.tasks_.post([&listener = host_.listener_, path = path_] { listener.partRemoved(path); });
    }

private:
    SimulatedHost& host_;
    std::shared_ptr<sim::UsbEngine> engine_;
    std::string port_;
    std::string path_;
    std::vector<std::unique_ptr<sim::Plug>> hidNodes_;
};

std::unique_ptr<sim::Plug> SimulatedHost::plugUsb(std::shared_ptr<sim::UsbModel> model,
                                                  const std::string& hub) {
    return std::make_unique<UsbPlug>(*this, std::move(model), hub);
}

std::shared_ptr<sim::UsbEngine> SimulatedHost::engineOf(const DevicePart& part) {
    const MutexLock lock{mutex_};
    const auto found = engines_.find(part.path);
    if (found == engines_.end())
        throw UsbError{"open " + part.port, UsbStatus::Gone};
    return found->second;
}

std::unique_ptr<UsbLink> SimulatedHost::openUsb(const DevicePart& part) {
    return std::make_unique<SimulatedLink>(engineOf(part), streamLimit_);
}

std::unique_ptr<UvcLink> SimulatedHost::openUvc(const DevicePart& part) {
    const auto engine = engineOf(part);
    return openSimulatedUvc(std::make_unique<SimulatedLink>(engine, streamLimit_), engine->description());
}

} // namespace pb
