#include "daemon/devices/trigger/chip.hpp"

#include "daemon/core/agreed.hpp"

#include <linux/usb/ch9.h>

namespace pb::trigger {
namespace {

constexpr auto kRequestDeadline = 5s;

UsbSetup vendorRequest(uint8_t direction, uint8_t request, unsigned value, unsigned index) {
    return {static_cast<uint8_t>(USB_TYPE_VENDOR | direction), request, static_cast<uint16_t>(value),
            static_cast<uint16_t>(index)};
}

} // namespace

ByteVector Chip::ask(uint8_t request, unsigned value, unsigned index, size_t length) {
    ByteVector reply(length);
    reply.resize(
        usb_.controlIn(vendorRequest(USB_DIR_IN, request, value, index), reply, kRequestDeadline).size());
    return reply;
}

ByteVector Chip::askIfKnown(uint8_t request, unsigned value, unsigned index, size_t length) {
    try {
        return ask(request, value, index, length);
    } catch (const UsbError& error) {
        if (error.status() != UsbStatus::Stalled)
            throw;
        return {};
    }
}

ByteVector Chip::askUntilAgreed(uint8_t request, unsigned value, unsigned index, size_t length) {
    return agreedAnswer([&] { return askIfKnown(request, value, index, length); });
}

void Chip::tell(uint8_t request, unsigned value, unsigned index, Bytes data) {
    usb_.controlOut(vendorRequest(USB_DIR_OUT, request, value, index), data, kRequestDeadline);
}

} // namespace pb::trigger
