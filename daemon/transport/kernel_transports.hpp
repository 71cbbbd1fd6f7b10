#pragma once

#include "base/mutex.hpp"
#include "daemon/transport/device_part.hpp"
#include "daemon/transport/libusb_link.hpp"

#include <optional>

namespace pb {

/// Opens real devices.
class KernelTransports : public Transports {
public:
    std::unique_ptr<UsbLink> openUsb(const DevicePart& part) override;
    std::unique_ptr<UvcLink> openUvc(const DevicePart& part) override;
    std::unique_ptr<HidLink> openHid(const DevicePart& part) override;

private:
    Mutex mutex_;
    std::optional<Libusb> libusb_
        PB_GUARDED_BY(mutex_); ///< Started for the first device, so that a machine without USB works too.
};

} // namespace pb
