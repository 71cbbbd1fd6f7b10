// The part of SimulatedHost that stands in for hidraw.

#include "base/text.hpp"
#include "daemon/transport/report_pipe.hpp"
#include "daemon/transport/simulated_host.hpp"
#include "daemon/transport/usb_stream.hpp"
#include "sim/hid_model.hpp"
#include "sim/usb_engine.hpp"

#include <fmt/format.h>
#include <linux/hid.h>
#include <linux/usb/ch9.h>

namespace pb {
namespace {

/// A connected Bluetooth model, which its plug and its link share.
class Radio : Pinned {
public:
    explicit Radio(std::shared_ptr<sim::HidModel> model) : model_{std::move(model)} {
        model_->connect([this](Bytes report) {
            if (listening_)
                reports_.send(report);
        });
    }

    void disconnect() {
        connected_ = false;
        model_->disconnect();
        reports_.hangUp();
    }

    int descriptor() const { return reports_.descriptor(); }
    void setListening(bool listening) { listening_ = listening; }

    HidLink::Written write(Bytes report) {
        if (!connected_)
            return HidLink::Written::Gone;
        model_->receive(report);
        return HidLink::Written::Ok;
    }

private:
    std::shared_ptr<sim::HidModel> model_;
    ReportPipe reports_;
    std::atomic<bool> connected_ = true;
    std::atomic<bool> listening_ = false;
};

class BluetoothLink : public HidLink {
public:
    explicit BluetoothLink(std::shared_ptr<Radio> radio) : radio_{std::move(radio)} {
        radio_->setListening(true);
    }
    ~BluetoothLink() override { radio_->setListening(false); }

    int descriptor() const override { return radio_->descriptor(); }
    Written write(Bytes report) override { return radio_->write(report); }

private:
    std::shared_ptr<Radio> radio_;
};

class BluetoothPlug : public sim::Plug {
public:
    BluetoothPlug(std::shared_ptr<Radio> radio, std::unique_ptr<sim::Plug> node)
        : radio_{std::move(radio)}, node_{std::move(node)} {}
    ~BluetoothPlug() override { radio_->disconnect(); }

private:
    std::shared_ptr<Radio> radio_;
    std::unique_ptr<sim::Plug> node_;
};

/// What usbhid does with an interface that has only an IN endpoint.
class UsbHidLink : public HidLink {
public:
    UsbHidLink(std::unique_ptr<UsbLink> usb, const sim::UsbInterface& interface)
        : usb_{std::move(usb)},
          interface_{interface.number},
          input_{*usb_,
                 {.type = UsbTransferType::Interrupt,
                  .endpoint = interface.endpoints.at(0).address,
                  .packetSize = interface.endpoints.at(0).maxPacketSize},
                 [this](Bytes report) { reports_.send(report); },
                 [this](UsbStatus) { reports_.hangUp(); }} {}

    int descriptor() const override { return reports_.descriptor(); }

    Written write(Bytes report) override {
        constexpr uint16_t kOutputReport = 0x0200;
        const UsbSetup setReport{USB_TYPE_CLASS | USB_RECIP_INTERFACE, HID_REQ_SET_REPORT,
                                 static_cast<uint16_t>(kOutputReport | report.front()), interface_};
        return writeReport(*usb_, {.setup = setReport, .buffer = outBuffer(report)});
    }

private:
    std::unique_ptr<UsbLink> usb_;
    uint16_t interface_;
    ReportPipe reports_;
    UsbStream input_;
};

} // namespace

class SimulatedHost::HidNode : public sim::Plug {
public:
    HidNode(SimulatedHost& host, DevicePart part, HidOpener open) : host_{host} {
        static std::atomic<unsigned> count;
        part.subsystem = Subsystem::Hidraw;
        part.path = path_ = fmt::format("hidraw{}", count++);
        part.transports = &host_;
        const MutexLock lock{host_.mutex_};
        host_.hidNodes_[path_] = std::move(open);
        host_.tasks_.post([&listener = host_.listener_, part] { listener.partAdded(part); });
    }

    ~HidNode() override {
        const MutexLock lock{host_.mutex_};
        host_.hidNodes_.erase(path_);
        host_.tasks_.post([&listener = host_.listener_, path = path_] { listener.partRemoved(path); });
    }

private:
    SimulatedHost& host_;
    std::string path_;
};

std::unique_ptr<sim::Plug> SimulatedHost::plugHid(std::shared_ptr<sim::HidModel> model) {
    const sim::HidDescription device = model->description();
    const DevicePart part{.bus = Bus::Bluetooth,
                          .vendor = device.vendor,
                          .product = device.product,
                          .port = "bluetooth",
                          .serial = printable(device.address),
                          .name = printable(device.name)};
    const auto radio = std::make_shared<Radio>(std::move(model));
    const auto open = [radio] { return std::make_unique<BluetoothLink>(radio); };
    return std::make_unique<BluetoothPlug>(radio, std::make_unique<HidNode>(*this, part, open));
}

std::vector<std::unique_ptr<sim::Plug>> SimulatedHost::addHidNodes(const sim::UsbEngine& engine,
                                                                   const DevicePart& device) {
    std::vector<std::unique_ptr<sim::Plug>> nodes;
    for (const sim::UsbInterface& interface : engine.description().interfaces) {
        if (interface.kind.code != USB_CLASS_HID)
            continue;
        DevicePart part = device;
        part.port = fmt::format("{}:{}.{}", device.port, sim::kUsbConfigurationValue, interface.number);
        const auto open = [this, device, interface] {
            return std::make_unique<UsbHidLink>(openUsb(device), interface);
        };
        nodes.push_back(std::make_unique<HidNode>(*this, part, open));
    }
    return nodes;
}

std::unique_ptr<HidLink> SimulatedHost::openHid(const DevicePart& part) {
    MutexLock lock{mutex_};
    const auto found = hidNodes_.find(part.path);
    if (found == hidNodes_.end())
        throw UsbError{"open " + part.port, UsbStatus::Gone};
    const HidOpener open = found->second;
    lock.unlock();
    return open();
}

} // namespace pb
