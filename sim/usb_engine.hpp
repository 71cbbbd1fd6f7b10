#pragma once

#include "sim/fault.hpp"
#include "sim/usb_model.hpp"

#include <array>
#include <atomic>
#include <condition_variable>
#include <map>
#include <thread>

namespace pb::sim {

/// Plays the bus and the USB controller for one model, on a thread of its own. The device starts out
/// configured, with every interface in alternate setting 0.
///
/// An isochronous transfer takes the service intervals that follow its submission or the transfer before
/// it, whichever is later. A busy machine completes it late but whole. An interrupt endpoint completes one
/// transfer in each interval. A bulk or interrupt endpoint that has stalled stays halted until the host
/// clears that.
class UsbEngine final : public UsbChannel {
public:
    explicit UsbEngine(std::shared_ptr<UsbModel> model);
    ~UsbEngine() override;

    const UsbDescription& description() const { return model_->description(); }

    /// Failed if the current alternate settings have no such endpoint.
    UsbStatus submit(UsbTransfer& transfer) override;
    void cancel(UsbTransfer& transfer) override;

    // One program at a time has an interface. A claim fails if it is taken.
    bool claim(int interface) { return (claims_.fetch_or(1U << interface) >> interface & 1) == 0; }
    void release(int interface) { claims_ &= ~(1U << interface); }
    bool isClaimed(int interface) const { return (claims_ >> interface & 1) != 0; }

    /// A port reset: cancels what is pending and returns to the first alternate settings.
    void reset();

    /// Returns once pending transfers have completed with Gone, as submit() then does. The model is
    /// free for another engine afterwards. Not from a `done` callback, nor under a lock that one takes.
    void unplug();

private:
    enum class Action { Submit, Cancel, Reset, Wake };

    struct Order {
        Action action = Action::Wake;
        UsbTransfer* transfer = nullptr;
        TimePoint given;
        bool counted = false; ///< As a step, by the fault injector.
        std::optional<Fault> fault;
    };

    struct Pipe {
        const UsbEndpoint* endpoint = nullptr; ///< Null if absent. Written under the mutex.
        std::vector<Order> queue;
        TimePoint busyUntil;
        TimePoint brokeAt; ///< What was queued by then fails too.
        bool halted = false;
    };

    static constexpr size_t kEndpointsPerDirection = 16;

    Pipe& pipeOf(uint8_t address);
    Pipe& pipeOf(const UsbTransfer& transfer);
    void give(Action action, UsbTransfer* transfer = nullptr);

    void run();
    bool takeOrders(std::vector<Order>& orders, TimePoint deadline);
    void obey(const Order& order);
    TimePoint serve(Pipe& pipe);
    TimePoint serveIsochronous(Pipe& pipe);
    void exchangePackets(const Order& order, TimePoint start, Duration interval);
    UsbAnswer exchange(Pipe& pipe);
    void countStep(Order& order, UsbTransferType type);
    UsbAnswer askWithFault(const UsbTransfer& transfer, const UsbEndpoint& endpoint, const Fault& fault);
    UsbAnswer noAnswer(UsbTransferType type) const;
    bool isSilent() const;
    UsbAnswer ask(const UsbTransfer& transfer);
    UsbResult answerStandard(const UsbSetup& setup, MutableBytes buffer);
    UsbResult answerStatus(const UsbSetup& setup, MutableBytes buffer);
    bool selectAlternate(unsigned number, unsigned alternate);
    void selectFirstAlternates();
    static void complete(Pipe& pipe, size_t position, UsbResult result);
    static void flush(Pipe& pipe, UsbStatus status);

    const std::shared_ptr<UsbModel> model_;
    std::atomic<unsigned> claims_ = 0;
    FaultInjector* const faults_ = model_->injector(); ///< May be null.
    std::array<Pipe, 2 * kEndpointsPerDirection> pipes_;
    std::map<unsigned, const UsbInterface*> selected_;
    uint8_t configuration_ = kUsbConfigurationValue;
    bool progressed_ = false;
    bool enumerating_ = false; ///< From the request for the device descriptor until it is configured.

    std::mutex mutex_;
    std::condition_variable ordered_;
    std::vector<Order> orders_;
    bool gone_ = false;
    std::once_flag unplugged_;
    std::jthread thread_;
};

} // namespace pb::sim
