#include "sim/usb_model.hpp"

namespace pb::sim {

UsbResult replyWith(Bytes reply, MutableBytes buffer) {
    return {.length = copyWhatFits(reply, buffer)};
}

void UsbModel::setWakeHandler(std::function<void()> handler) {
    const std::lock_guard lock{wakeMutex_};
    wakeHandler_ = std::move(handler);
}

void UsbModel::wake() {
    const std::lock_guard lock{wakeMutex_};
    if (wakeHandler_)
        wakeHandler_();
}

} // namespace pb::sim
