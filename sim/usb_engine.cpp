#include "sim/usb_engine.hpp"

#include "base/heartbeat.hpp"
#include "base/priority.hpp"
#include "base/thread.hpp"
#include "sim/fault_injector.hpp"

#include <linux/usb/ch9.h>

#include <algorithm>

namespace pb::sim {
namespace {

constexpr TimePoint kNever = TimePoint::max();
constexpr UsbEndpoint kControlEndpoint{.type = UsbTransferType::Control};

Duration serviceInterval(const UsbEndpoint& endpoint, UsbSpeed speed) {
    const Duration frame = speed >= UsbSpeed::High ? 125us : 1000us;
    if (speed < UsbSpeed::High && endpoint.type == UsbTransferType::Interrupt)
        return frame * endpoint.interval;
    return frame * (1 << std::max(endpoint.interval - 1, 0));
}

bool isStandard(const UsbSetup& setup) {
    const bool classDescriptor =
        setup.request == USB_REQ_GET_DESCRIPTOR && (setup.type & USB_RECIP_MASK) == USB_RECIP_INTERFACE;
    return (setup.type & USB_TYPE_MASK) == USB_TYPE_STANDARD && !classDescriptor;
}

bool fits(const UsbTransfer& transfer, const UsbEndpoint& endpoint) {
    if (endpoint.type != UsbTransferType::Isochronous)
        return transfer.type != UsbTransferType::Isochronous;
    size_t total = 0;
    for (const IsoPacket& packet : transfer.packets)
        total += packet.length;
    return !transfer.packets.empty() && total <= transfer.buffer.size();
}

bool hasIsochronousEndpoint(const UsbDescription& device) {
    return std::ranges::any_of(device.interfaces, [](const UsbInterface& interface) {
        return std::ranges::count(interface.endpoints, UsbTransferType::Isochronous, &UsbEndpoint::type) > 0;
    });
}

} // namespace

UsbEngine::UsbEngine(std::shared_ptr<UsbModel> model) : model_{std::move(model)} {
    pipeOf(0).endpoint = &kControlEndpoint;
    selectFirstAlternates();
    thread_ = startThread("usb-model", [this](const std::stop_token&) { run(); });
}

UsbEngine::~UsbEngine() {
    unplug();
}

UsbStatus UsbEngine::submit(UsbTransfer& transfer) {
    const std::lock_guard lock{mutex_};
    if (gone_)
        return UsbStatus::Gone;
    const UsbEndpoint* endpoint = pipeOf(transfer).endpoint;
    if (endpoint == nullptr || !fits(transfer, *endpoint))
        return UsbStatus::Failed;
    orders_.push_back({Action::Submit, &transfer, Clock::now()});
    ordered_.notify_one();
    return UsbStatus::Ok;
}

void UsbEngine::cancel(UsbTransfer& transfer) {
    give(Action::Cancel, &transfer);
}

void UsbEngine::reset() {
    give(Action::Reset);
}

void UsbEngine::unplug() {
    std::call_once(unplugged_, [this] {
        std::unique_lock lock{mutex_};
        gone_ = true;
        lock.unlock();
        ordered_.notify_one();
        thread_.join();
    });
}

UsbEngine::Pipe& UsbEngine::pipeOf(uint8_t address) {
    const size_t number = address & USB_ENDPOINT_NUMBER_MASK;
    return pipes_[(address & kUsbIn) != 0 ? kEndpointsPerDirection + number : number];
}

UsbEngine::Pipe& UsbEngine::pipeOf(const UsbTransfer& transfer) {
    return pipeOf(transfer.type == UsbTransferType::Control ? 0 : transfer.endpoint);
}

void UsbEngine::give(Action action, UsbTransfer* transfer) {
    const std::lock_guard lock{mutex_};
    if (gone_)
        return;
    orders_.push_back({.action = action, .transfer = transfer});
    ordered_.notify_one();
}

void UsbEngine::run() {
    model_->setWakeHandler([this] { give(Action::Wake); });
    model_->powerOn();
    // Within the daemon this is the USB thread.
    if (hasIsochronousEndpoint(description()))
        raisePriority();

    std::vector<Order> orders;
    TimePoint deadline = kNever;
    while (takeOrders(orders, deadline)) {
        heartbeat();
        for (const Order& order : orders)
            obey(order);
        // One transfer may be what another was waiting for.
        do {
            progressed_ = false;
            deadline = kNever;
            for (Pipe& pipe : pipes_)
                deadline = std::min(deadline, serve(pipe));
            heartbeat();
        } while (progressed_);
        pauseHeartbeat();
    }

    model_->setWakeHandler({});
    for (const Order& order : orders)
        if (order.action == Action::Submit)
            pipeOf(*order.transfer).queue.push_back(order);
    for (Pipe& pipe : pipes_)
        flush(pipe, UsbStatus::Gone);
}

/// Sleeps until there is something to do. False once unplugged.
bool UsbEngine::takeOrders(std::vector<Order>& orders, TimePoint deadline) {
    orders.clear();
    std::unique_lock lock{mutex_};
    ordered_.wait_until(lock, deadline, [this] { return gone_ || !orders_.empty(); });
    std::swap(orders, orders_);
    return !gone_;
}

void UsbEngine::obey(const Order& order) {
    switch (order.action) {
    case Action::Submit: pipeOf(*order.transfer).queue.push_back(order); break;
    case Action::Cancel:
        // The transfer may have completed and been freed, so only its address is used.
        for (Pipe& pipe : pipes_) {
            const auto found = std::ranges::find(pipe.queue, order.transfer, &Order::transfer);
            if (found != pipe.queue.end())
                complete(pipe, found - pipe.queue.begin(), {.status = UsbStatus::Cancelled});
        }
        break;
    case Action::Reset:
        flush(pipeOf(0), UsbStatus::Cancelled);
        selectFirstAlternates();
        model_->reset();
        break;
    case Action::Wake: break;
    }
}

/// Completes what can be completed, and returns when the pipe next needs attention.
TimePoint UsbEngine::serve(Pipe& pipe) {
    if (pipe.endpoint == nullptr) {
        flush(pipe, UsbStatus::Cancelled);
        return kNever;
    }
    if (pipe.endpoint->type == UsbTransferType::Isochronous)
        return serveIsochronous(pipe);
    const UsbTransferType type = pipe.endpoint->type;
    while (!pipe.queue.empty()) {
        const TimePoint now = Clock::now();
        if (now < pipe.busyUntil)
            return pipe.busyUntil;
        const bool sendsBulk = type == UsbTransferType::Bulk && !pipe.queue.front().transfer->isIn();
        const UsbAnswer answer = exchange(pipe);
        if (!answer)
            return faults_ != nullptr && now < faults_->silentUntil() ? faults_->silentUntil() : kNever;

        const bool breaks =
            sendsBulk && answer->status != UsbStatus::Ok && pipe.queue.front().given >= pipe.brokeAt;
        pipe.halted = answer->status == UsbStatus::Stalled && type != UsbTransferType::Control;
        if (type == UsbTransferType::Interrupt)
            pipe.busyUntil = now + serviceInterval(*pipe.endpoint, description().speed);
        complete(pipe, 0, *answer);
        if (breaks)
            pipe.brokeAt = Clock::now();
        progressed_ = true;
    }
    return kNever;
}

TimePoint UsbEngine::serveIsochronous(Pipe& pipe) {
    const Duration interval = serviceInterval(*pipe.endpoint, description().speed);
    while (!pipe.queue.empty()) {
        Order& order = pipe.queue.front();
        const TimePoint start = std::max(pipe.busyUntil, order.given);
        const TimePoint end = start + interval * std::ssize(order.transfer->packets);
        if (end > Clock::now())
            return end;
        countStep(order, UsbTransferType::Isochronous);
        if (faults_ != nullptr && faults_->unplugged())
            return kNever;
        if (order.fault && order.fault->kind == FaultKind::Timeout)
            return kNever;
        exchangePackets(order, start, interval);
        pipe.busyUntil = end;
        size_t total = 0;
        for (const IsoPacket& packet : order.transfer->packets)
            total += packet.actual;
        complete(pipe, 0, {.length = total});
    }
    return kNever;
}

/// A fault hits the first packet that has data.
void UsbEngine::exchangePackets(const Order& order, TimePoint start, Duration interval) {
    UsbTransfer& transfer = *order.transfer;
    const bool silent = isSilent();
    const Fault* fault = order.fault ? &*order.fault : nullptr;
    MutableBytes rest = transfer.buffer;
    TimePoint when = start;
    for (IsoPacket& packet : transfer.packets) {
        const MutableBytes data = rest.first(packet.length);
        UsbResult result{.length = transfer.isIn() ? 0 : packet.length};
        if (!silent && transfer.isIn())
            result = model_->isoIn(transfer.endpoint, data, when);
        else if (!silent && fault == nullptr)
            model_->isoOut(transfer.endpoint, data, when);
        if (fault != nullptr && result.length > 0) {
            if (fault->kind == FaultKind::Stall) // There is no handshake to stall with.
                result = {.status = UsbStatus::Failed};
            else if (transfer.isIn())
                result.length = spoil(*fault, data.first(result.length));
            fault = nullptr;
        }
        packet.status = result.status;
        packet.actual = result.length;
        rest = rest.subspan(packet.length);
        when += interval;
    }
}

/// What becomes of the first transfer in a control, bulk or interrupt pipe.
UsbAnswer UsbEngine::exchange(Pipe& pipe) {
    Order& order = pipe.queue.front();
    const UsbTransfer& transfer = *order.transfer;
    const UsbTransferType type = pipe.endpoint->type;
    if (pipe.halted)
        return kStall;
    if (order.given < pipe.brokeAt)
        return UsbResult{.status = UsbStatus::Failed};
    // A fault while the kernel enumerates would try the kernel, and no driver.
    const bool standard = type == UsbTransferType::Control && isStandard(transfer.setup);
    if (standard && transfer.setup.request == USB_REQ_GET_DESCRIPTOR &&
        transfer.setup.value >> 8 == USB_DT_DEVICE)
        enumerating_ = true;
    if (faults_ == nullptr || (standard && enumerating_))
        return ask(transfer);

    countStep(order, type);
    if (faults_->unplugged())
        return std::nullopt; // Until the plug is pulled, in a moment.
    if (isSilent())
        return noAnswer(type);
    return order.fault ? askWithFault(transfer, *pipe.endpoint, *order.fault) : ask(transfer);
}

void UsbEngine::countStep(Order& order, UsbTransferType type) {
    if (faults_ != nullptr && !faults_->deviceIsAway() && !std::exchange(order.counted, true))
        order.fault = faults_->step(type);
}

UsbAnswer UsbEngine::askWithFault(const UsbTransfer& transfer, const UsbEndpoint& endpoint,
                                  const Fault& fault) {
    if (fault.kind == FaultKind::Stall)
        return kStall;
    if (fault.kind == FaultKind::Timeout)
        return noAnswer(endpoint.type);
    if (fault.kind == FaultKind::Short && !transfer.isIn()) {
        const size_t packet = endpoint.maxPacketSize;
        const size_t half = packet == 0 ? 0 : transfer.buffer.size() / 2 / packet * packet;
        if (half > 0 && !model_->dataOut(transfer.endpoint, transfer.buffer.first(half)))
            return std::nullopt;
        return UsbResult{.status = UsbStatus::Failed, .length = half};
    }

    UsbAnswer answer = ask(transfer);
    if (!answer || answer->status != UsbStatus::Ok)
        return answer;
    if (transfer.isIn())
        answer->length = spoil(fault, transfer.buffer.first(answer->length));
    else if (fault.kind ==
             FaultKind::Corrupt) // Garbled data fails its CRC, so it is the handshake that is hit.
        answer->status = UsbStatus::Failed;
    return answer;
}

UsbAnswer UsbEngine::noAnswer(UsbTransferType type) const {
    if (faults_->hurried() && type != UsbTransferType::Interrupt)
        return UsbResult{.status = UsbStatus::TimedOut};
    return std::nullopt;
}

bool UsbEngine::isSilent() const {
    return faults_ != nullptr && Clock::now() < faults_->silentUntil();
}

UsbAnswer UsbEngine::ask(const UsbTransfer& transfer) {
    if (transfer.type != UsbTransferType::Control)
        return transfer.isIn() ? model_->dataIn(transfer.endpoint, transfer.buffer)
                               : model_->dataOut(transfer.endpoint, transfer.buffer);
    if (isStandard(transfer.setup))
        return answerStandard(transfer.setup, transfer.buffer);
    return transfer.isIn() ? model_->controlIn(transfer.setup, transfer.buffer)
                           : model_->controlOut(transfer.setup, transfer.buffer);
}

UsbResult UsbEngine::answerStandard(const UsbSetup& setup, MutableBytes buffer) {
    switch (setup.request) {
    case USB_REQ_GET_DESCRIPTOR: {
        const auto descriptor = buildDescriptor(description(), setup.value >> 8, setup.value & 0xff);
        return descriptor ? replyWith(*descriptor, buffer) : kStall;
    }
    case USB_REQ_GET_STATUS: return answerStatus(setup, buffer);
    case USB_REQ_GET_CONFIGURATION: return replyWith({&configuration_, 1}, buffer);
    case USB_REQ_SET_CONFIGURATION:
        if (setup.value > kUsbConfigurationValue)
            return kStall;
        configuration_ = setup.value;
        enumerating_ = false;
        selectFirstAlternates();
        if (configuration_ != 0)
            model_->configure();
        else
            model_->unconfigure();
        return {};
    case USB_REQ_GET_INTERFACE:
        if (!selected_.contains(setup.index))
            return kStall;
        return replyWith({&selected_[setup.index]->alternate, 1}, buffer);
    case USB_REQ_SET_INTERFACE:
        if (!selectAlternate(setup.index, setup.value))
            return kStall;
        model_->selectAlternate(setup.index, setup.value);
        return {};
    case USB_REQ_SET_FEATURE:
    case USB_REQ_CLEAR_FEATURE:
        if ((setup.type & USB_RECIP_MASK) == USB_RECIP_ENDPOINT && setup.value == USB_ENDPOINT_HALT &&
            (setup.index & USB_ENDPOINT_NUMBER_MASK) != 0)
            pipeOf(setup.index).halted = setup.request == USB_REQ_SET_FEATURE;
        return {};
    case USB_REQ_SET_ADDRESS:
    case USB_REQ_SET_SEL:
    case USB_REQ_SET_ISOCH_DELAY: return {.length = buffer.size()};
    default: return kStall;
    }
}

UsbResult UsbEngine::answerStatus(const UsbSetup& setup, MutableBytes buffer) {
    std::array<uint8_t, 2> status{};
    if ((setup.type & USB_RECIP_MASK) == USB_RECIP_DEVICE && description().selfPowered)
        status[0] = 1 << USB_DEVICE_SELF_POWERED;
    if ((setup.type & USB_RECIP_MASK) == USB_RECIP_ENDPOINT && pipeOf(setup.index).halted)
        status[0] = 1 << USB_ENDPOINT_HALT;
    return replyWith(status, buffer);
}

bool UsbEngine::selectAlternate(unsigned number, unsigned alternate) {
    const auto& interfaces = description().interfaces;
    const auto chosen = std::ranges::find_if(interfaces, [&](const UsbInterface& interface) {
        return interface.number == number && interface.alternate == alternate;
    });
    if (chosen == interfaces.end())
        return false;

    const UsbInterface* previous = std::exchange(selected_[number], &*chosen);
    const auto closed = previous != nullptr ? std::span{previous->endpoints} : std::span<const UsbEndpoint>{};
    std::unique_lock lock{mutex_};
    for (const UsbEndpoint& endpoint : closed)
        pipeOf(endpoint.address).endpoint = nullptr;
    for (const UsbEndpoint& endpoint : chosen->endpoints) {
        pipeOf(endpoint.address).endpoint = &endpoint;
        pipeOf(endpoint.address).halted = false;
    }
    lock.unlock();
    for (const UsbEndpoint& endpoint : closed)
        flush(pipeOf(endpoint.address), UsbStatus::Cancelled);
    return true;
}

void UsbEngine::selectFirstAlternates() {
    for (const UsbInterface& interface : description().interfaces)
        if (interface.alternate == 0)
            selectAlternate(interface.number, 0);
}

void UsbEngine::complete(Pipe& pipe, size_t position, UsbResult result) {
    UsbTransfer& transfer = *pipe.queue[position].transfer;
    pipe.queue.erase(pipe.queue.begin() + static_cast<ptrdiff_t>(position));
    transfer.status = result.status;
    transfer.actual = result.length;
    if (result.status != UsbStatus::Ok)
        for (IsoPacket& packet : transfer.packets)
            packet = {.length = packet.length, .status = result.status};
    transfer.done(transfer);
}

void UsbEngine::flush(Pipe& pipe, UsbStatus status) {
    while (!pipe.queue.empty())
        complete(pipe, 0, {.status = status});
}

} // namespace pb::sim
