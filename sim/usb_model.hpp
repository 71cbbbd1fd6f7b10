#pragma once

#include "base/clock.hpp"
#include "sim/usb_descriptors.hpp"

#include <mutex>

namespace pb::sim {

class FaultInjector;

struct UsbResult {
    UsbStatus status = UsbStatus::Ok;
    size_t length = 0;
};

/// Empty means "not yet": the transfer stays queued, and the model is asked again after any other
/// transfer or a wake().
using UsbAnswer = std::optional<UsbResult>;

constexpr UsbResult kStall{.status = UsbStatus::Stalled};

/// Copies as much of `reply` as the host asked for.
UsbResult replyWith(Bytes reply, MutableBytes buffer);

/// What one USB device does. A UsbEngine calls the virtual functions, all on its own thread. They must
/// not block or throw.
class UsbModel : Pinned {
public:
    explicit UsbModel(UsbDescription description) : description_{std::move(description)} {}
    virtual ~UsbModel() = default;

    const UsbDescription& description() const { return description_; }

    /// The device was plugged in, perhaps not for the first time.
    virtual void powerOn() {}
    virtual void reset() {}
    virtual void configure() {}
    /// The host has set configuration 0.
    virtual void unconfigure() {}
    virtual void selectAlternate(uint8_t /*interface*/, uint8_t /*alternate*/) {}

    /// Class and vendor requests, and descriptors asked of an interface.
    virtual UsbAnswer controlIn(const UsbSetup& /*setup*/, MutableBytes /*buffer*/) { return kStall; }
    virtual UsbAnswer controlOut(const UsbSetup& /*setup*/, Bytes /*data*/) { return kStall; }

    /// A whole bulk or interrupt transfer.
    virtual UsbAnswer dataIn(uint8_t /*endpoint*/, MutableBytes /*buffer*/) { return kStall; }
    virtual UsbAnswer dataOut(uint8_t /*endpoint*/, Bytes /*data*/) { return kStall; }

    /// One service interval, which began at `when`. Those for which the host queued nothing are left out.
    virtual UsbResult isoIn(uint8_t /*endpoint*/, MutableBytes /*packet*/, TimePoint /*when*/) { return {}; }
    virtual void isoOut(uint8_t /*endpoint*/, Bytes /*packet*/, TimePoint /*when*/) {}

    /// Before it is plugged in. The engine commits the faults, so a model need not know of them.
    void setInjector(std::shared_ptr<FaultInjector> injector) { injector_ = std::move(injector); }

    // For the engine.
    FaultInjector* injector() const { return injector_.get(); }
    void setWakeHandler(std::function<void()> handler);

protected:
    /// Has the engine ask again where the answer was "not yet". Any thread.
    void wake();

private:
    const UsbDescription description_;
    std::shared_ptr<FaultInjector> injector_;
    std::mutex wakeMutex_;
    std::function<void()> wakeHandler_;
};

} // namespace pb::sim
