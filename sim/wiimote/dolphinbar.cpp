#include "sim/wiimote/dolphinbar.hpp"

#include "base/thread.hpp"

#include <linux/hid.h>
#include <linux/usb/ch9.h>

namespace pb::sim::wii {
namespace {

constexpr uint16_t kPacketSize = 32;
constexpr size_t kLongestQueue = 32;
constexpr Duration kClockStep = 25ms;
/// The first slot sends an empty buttons report this often while it has no remote.
constexpr unsigned kStepsPerIdleReport = 10;
constexpr std::array<uint8_t, 3> kIdleReport{0x30, 0x00, 0x00};

ByteVector hidDescriptor() {
    constexpr uint16_t kHidVersion = 0x0110;
    ByteVector descriptor;
    ByteWriter out{descriptor};
    out.u8(9).u8(HID_DT_HID).le16(kHidVersion).u8(0);
    out.u8(1).u8(HID_DT_REPORT).le16(reportDescriptor().size());
    return descriptor;
}

UsbDescription describeBar() {
    UsbDescription bar{.vendor = kNintendo,
                       .product = kRemoteProduct,
                       .revision = 0x0100,
                       .speed = UsbSpeed::Full,
                       .manufacturer = {1, "HJZ"},
                       .name = {2, "Mayflash Wiimote PC Adapter"},
                       .milliamps = 500};
    for (uint8_t slot = 0; slot < DolphinBar::kSlots; ++slot) {
        const UsbEndpoint input{static_cast<uint8_t>(kUsbIn | (slot + 1)), UsbTransferType::Interrupt,
                                kPacketSize, 1};
        bar.interfaces.push_back({.number = slot,
                                  .kind = {USB_CLASS_HID},
                                  .classDescriptors = hidDescriptor(),
                                  .endpoints = {input}});
    }
    return bar;
}

} // namespace

DolphinBar::DolphinBar()
    : UsbModel{describeBar()},
      clock_{startThread("dolphinbar", [this](const std::stop_token& stop) { keepTime(stop); })} {}

DolphinBar::~DolphinBar() {
    for (size_t slot = 0; slot < kSlots; ++slot)
        setRemote(slot, nullptr);
}

void DolphinBar::setRemote(size_t slot, std::shared_ptr<Remote> remote) {
    // A remote takes its own lock before the bar's, so it is never called under that.
    std::unique_lock lock{mutex_};
    const auto previous = std::exchange(slots_.at(slot).remote, nullptr);
    lock.unlock();
    if (previous)
        previous->disconnect();
    if (remote)
        remote->connect([this, slot](Bytes report) { queueInput(slot, report); });
    lock.lock();
    slots_[slot] = {.remote = std::move(remote)};
}

void DolphinBar::stallWrites(size_t slot, unsigned count) {
    const std::scoped_lock lock{mutex_};
    slots_.at(slot).stalls = count;
}

void DolphinBar::setRefusalTime(Duration time) {
    const std::scoped_lock lock{mutex_};
    refusalTime_ = time;
}

bool DolphinBar::refusing() const {
    const std::scoped_lock lock{mutex_};
    return refusingSince_.has_value();
}

UsbAnswer DolphinBar::controlIn(const UsbSetup& setup, MutableBytes buffer) {
    if (setup.request != USB_REQ_GET_DESCRIPTOR)
        return kStall;
    return replyWith(setup.value >> 8 == HID_DT_REPORT ? reportDescriptor() : hidDescriptor(), buffer);
}

UsbAnswer DolphinBar::controlOut(const UsbSetup& setup, Bytes data) {
    if (setup.request == HID_REQ_SET_IDLE)
        return UsbResult{};
    if (setup.request != HID_REQ_SET_REPORT || setup.index >= kSlots)
        return kStall;

    std::unique_lock lock{mutex_};
    Slot& slot = slots_[setup.index];
    const std::shared_ptr<Remote> remote = slot.remote;
    if (!remote)
        return refuseSlowly();
    refusingSince_.reset();
    if (slot.stalls > 0) {
        --slot.stalls;
        return kStall;
    }
    lock.unlock();
    remote->receive(data);
    return UsbResult{.length = data.size()};
}

UsbAnswer DolphinBar::refuseSlowly() {
    const TimePoint now = Clock::now();
    const TimePoint since = refusingSince_.value_or(now);
    if (now - since < refusalTime_) {
        refusingSince_ = since;
        return std::nullopt;
    }
    refusingSince_.reset();
    return kStall;
}

UsbAnswer DolphinBar::dataIn(uint8_t endpoint, MutableBytes buffer) {
    const std::scoped_lock lock{mutex_};
    std::deque<ByteVector>& input = slots_.at((endpoint & USB_ENDPOINT_NUMBER_MASK) - 1).input;
    if (input.empty())
        return std::nullopt;
    const UsbResult result = replyWith(input.front(), buffer);
    input.pop_front();
    return result;
}

void DolphinBar::queueInput(size_t slot, Bytes report) {
    std::unique_lock lock{mutex_};
    std::deque<ByteVector>& input = slots_[slot].input;
    if (input.size() == kLongestQueue)
        input.pop_front();
    input.emplace_back(report.begin(), report.end());
    lock.unlock();
    wake();
}

void DolphinBar::keepTime(const std::stop_token& stop) {
    for (unsigned step = 1; !stop.stop_requested(); ++step) {
        std::this_thread::sleep_for(kClockStep);
        std::unique_lock lock{mutex_};
        const bool firstIsEmpty = slots_.front().remote == nullptr;
        lock.unlock();
        if (firstIsEmpty && step % kStepsPerIdleReport == 0)
            queueInput(0, kIdleReport);
        if (refusing())
            wake();
    }
}

} // namespace pb::sim::wii
