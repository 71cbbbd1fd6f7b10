#include "daemon/transport/usb_link.hpp"

#include <fmt/format.h>

namespace pb {
namespace {

std::string_view causeOf(UsbStatus status) {
    switch (status) {
    case UsbStatus::Stalled: return "the device refused the request";
    case UsbStatus::Cancelled: return "the transfer was cancelled";
    case UsbStatus::TimedOut: return "the device did not answer";
    case UsbStatus::Gone: return "the device left the bus";
    case UsbStatus::Refused: return "the USB controller has no bandwidth or memory left";
    default: return "the USB transfer failed";
    }
}

std::string_view cureFor(UsbStatus status) {
    switch (status) {
    case UsbStatus::Refused: return "read fewer streams, or move the device to a port on another controller";
    case UsbStatus::Gone: return "if you did not unplug it, check its cable and power supply";
    default: return "if this persists, check its cable and power supply and replug it";
    }
}

bool hasStatus(const std::exception& error, UsbStatus status) {
    const auto* usb = dynamic_cast<const UsbError*>(&error);
    return usb != nullptr && usb->status() == status;
}

} // namespace

UsbError::UsbError(std::string_view action, UsbStatus status, std::string_view cure)
    : Error{fmt::format("cannot {}: {}", action, causeOf(status)), cure.empty() ? cureFor(status) : cure},
      status_{status} {}

bool isGone(const std::exception& error) {
    return hasStatus(error, UsbStatus::Gone);
}

bool couldBeUnplug(const std::exception& error) {
    return isGone(error) || hasStatus(error, UsbStatus::Failed);
}

} // namespace pb
