#include "daemon/devices/trigger/trigger.hpp"

#include "daemon/core/unit.hpp"
#include "daemon/devices/trigger/port.hpp"

#include <linux/usb/ch9.h>
#include <nlohmann/json.hpp>

#include <cmath>
#include <list>

namespace pb::trigger {
namespace {

constexpr auto kThroughputInterval = 1s;

class TriggerDriver : public Driver {
public:
    explicit TriggerDriver(DriverContext& context) : context_{context} {}

    void attach(const DevicePart& part, std::string_view /*role*/) override {
        if (part.speed < UsbSpeed::High)
            throw Error{"a USB 1.1 link cannot carry a picture",
                        "plug the adapter into a USB 3 or USB 2 port"};
        // A Trigger 5's other interfaces are standard USB sound, and stay with the kernel.
        usb_.emplace(part).link().claimInterface(0);
        Unit& unit = context_.claimUnit(part, {}); // None has a serial.
        unit.setDetail("usb_link", part.speed == UsbSpeed::Super ? "USB 3" : "USB 2");
        openChip(unit, part);

        adapter_.emplace(Port::Adapter{context_, unit, *chip_, fault_, [this] { startMeter(); },
                                       [this](bool lighting) { shareScanOut(lighting); }});
        measureThroughput();
        for (const Connector& connector : chip_->connectors())
            ports_.emplace_back(*adapter_, connector);
    }

    void configure(const Settings& settings) override {
        chip_->configure(settings);
        for (Port& port : ports_)
            port.configure(settings);
    }

private:
    void openChip(Unit& unit, const DevicePart& part) {
        if (part.vendor == kTrigger5.vendor && part.product >= kTrigger5.firstProduct) {
            chip_ = t5::openChip(context_, unit, *usb_, part);
            return;
        }
        chip_ = t6::openChip(context_, unit, *usb_, part,
                             {.monitorChanged = [this](int output) { examineMonitor(output); },
                              .pictureLost = [this] { std::ranges::for_each(ports_, &Port::restartPicture); },
                              .fault = fault_});
    }

    void examineMonitor(int output) {
        if (const auto port = std::ranges::find(ports_, output, &Port::output); port != ports_.end())
            port->examineMonitor();
    }

    void shareScanOut(bool urgent) {
        for (Port& port : ports_)
            port.followReservations(urgent);
    }

    void startMeter() {
        if (meterTimer_)
            return;
        measureThroughput();
        meterTimer_ = context_.loop().every(kThroughputInterval, [this] { measureThroughput(); });
    }

    void measureThroughput() {
        const uint64_t total = chip_->pipe().bytesSent();
        const TimePoint now = Clock::now();
        const auto bytes = static_cast<double>(total - std::exchange(meteredBytes_, total));
        const std::chrono::duration<double> elapsed = now - std::exchange(meteredAt_, now);
        adapter_->unit.setDetail("usb_megabytes_per_second", std::round(bytes / elapsed.count() / 1e4) / 100);
        adapter_->unit.setDetail("usb_bytes", total);
        if (bytes == 0 && std::ranges::none_of(ports_, &Port::lit))
            meterTimer_.reset();
    }

    DriverContext& context_;
    const Fault fault_ = [this](const std::exception& error) { context_.restartPart(kRole, error); };
    EventLoop::Source meterTimer_;
    uint64_t meteredBytes_ = 0;
    TimePoint meteredAt_;

    std::optional<UsbDevice> usb_;
    std::unique_ptr<Chip> chip_;
    std::optional<Port::Adapter> adapter_;
    std::list<Port> ports_;
};

} // namespace

bool hasVendorInterface(const DevicePart& part) {
    constexpr size_t kLongestDescriptors = 1 << 20;
    const Path file = Path{part.path} / "descriptors";
    ByteVector descriptors;
    try {
        descriptors = readFile(file, kLongestDescriptors);
    } catch (const Error&) {
        return true; // A model or a replay, or a device that has left already.
    }
    for (ByteReader in{descriptors}; !in.rest().empty();) {
        ByteReader descriptor{in.take(std::max<size_t>(in.u8(), 1) - 1)};
        if (descriptor.u8() == USB_DT_INTERFACE && descriptor.u8() == 0)
            return descriptor.skip(2).u8() == USB_CLASS_VENDOR_SPEC;
    }
    return false;
}

std::unique_ptr<Driver> makeTriggerDriver(DriverContext& context) {
    return std::make_unique<TriggerDriver>(context);
}

} // namespace pb::trigger
