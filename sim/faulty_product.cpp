#include "base/thread.hpp"
#include "sim/fault_injector.hpp"
#include "sim/hid_model.hpp"
#include "sim/usb_model.hpp"

namespace pb::sim {
namespace {

constexpr auto kTimeUnplugged = 200ms;

/// A Bluetooth device behind a bad link, where all that cannot be cut or garbled is lost.
class FaultyRadio final : public HidModel {
public:
    FaultyRadio(std::shared_ptr<HidModel> model, std::shared_ptr<FaultInjector> faults)
        : faults_{std::move(faults)}, model_{std::move(model)} {}

    HidDescription description() const override { return model_->description(); }
    void disconnect() override { model_->disconnect(); }

    void connect(Sender send) override {
        model_->connect([faults = faults_, onward = std::move(send)](Bytes report) {
            if (!faults->deviceIsAway())
                pass(report, faults->step(UsbTransferType::Interrupt), onward);
        });
    }

    void receive(Bytes report) override {
        if (!faults_->deviceIsAway() && !faults_->step(UsbTransferType::Control))
            model_->receive(report);
    }

private:
    static void pass(Bytes report, const std::optional<Fault>& fault, const Sender& send) {
        if (!fault) {
            send(report);
        } else if (fault->kind == FaultKind::Short || fault->kind == FaultKind::Corrupt) {
            ByteVector spoilt{report.begin(), report.end()};
            spoilt.resize(spoil(*fault, spoilt));
            if (!spoilt.empty())
                send(spoilt);
        }
    }

    const std::shared_ptr<FaultInjector> faults_;
    const std::shared_ptr<HidModel> model_;
};

class FaultyHost final : public Host {
public:
    FaultyHost(Host& host, std::shared_ptr<FaultInjector> faults) : host_{host}, faults_{std::move(faults)} {}

    std::unique_ptr<Plug> plugUsb(std::shared_ptr<UsbModel> model, const std::string& hub) override {
        model->setInjector(faults_);
        return host_.plugUsb(std::move(model), hub);
    }

    std::unique_ptr<Plug> plugHid(std::shared_ptr<HidModel> model) override {
        return host_.plugHid(std::make_shared<FaultyRadio>(std::move(model), faults_));
    }

private:
    Host& host_;
    const std::shared_ptr<FaultInjector> faults_;
};

class FaultyProduct final : public Product {
public:
    FaultyProduct(Host& host, std::shared_ptr<FaultInjector> faults,
                  std::function<std::unique_ptr<Product>(Host&)> plug)
        : faults_{std::move(faults)},
          host_{host, faults_},
          plug_{std::move(plug)},
          product_{plug_(host_)},
          thread_{startThread("faults", [this](const std::stop_token& stop) { run(stop); })} {}

private:
    void run(const std::stop_token& stop) {
        while (faults_->awaitUnplug(stop)) {
            product_.reset();
            std::this_thread::sleep_for(kTimeUnplugged);
            faults_->replug();
            try {
                product_ = plug_(host_);
            } catch (const std::exception& error) {
                faults_->journal().event(std::string{"the device cannot return: "} + error.what());
            }
        }
    }

    const std::shared_ptr<FaultInjector> faults_;
    FaultyHost host_;
    const std::function<std::unique_ptr<Product>(Host&)> plug_;
    std::unique_ptr<Product> product_;
    std::jthread thread_; // A model cannot pull its plug from its own thread.
};

} // namespace

std::unique_ptr<Product> plugWithFaults(Host& host, std::shared_ptr<FaultInjector> faults,
                                        std::function<std::unique_ptr<Product>(Host&)> plug) {
    return std::make_unique<FaultyProduct>(host, std::move(faults), std::move(plug));
}

} // namespace pb::sim
