#include "sim/usb_model.hpp"

#include <algorithm>

namespace pb::sim {

UsbResult replyWith(Bytes reply, MutableBytes buffer) {
    const size_t length = std::min(reply.size(), buffer.size());
    std::copy_n(reply.begin(), length, buffer.begin());
    return {.length = length};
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
