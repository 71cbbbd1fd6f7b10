#include "daemon/transport/kernel_transports.hpp"

#include "daemon/transport/kernel_hid.hpp"
#include "daemon/transport/kernel_uvc.hpp"

namespace pb {

std::unique_ptr<UsbLink> KernelTransports::openUsb(const DevicePart& part) {
    MutexLock lock{mutex_};
    Libusb& libusb = libusb_ ? *libusb_ : libusb_.emplace();
    lock.unlock();
    return libusb.open(part.node);
}

std::unique_ptr<UvcLink> KernelTransports::openUvc(const DevicePart& part) {
    return openKernelUvc(part.node);
}

std::unique_ptr<HidLink> KernelTransports::openHid(const DevicePart& part) {
    return openKernelHid(part);
}

} // namespace pb
