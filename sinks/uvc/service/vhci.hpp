#pragma once

#include "base/usb.hpp"

namespace pb::uvc {

struct VhciPort {
    UniqueFd socket; ///< The kernel speaks USB/IP on it. Closing it unplugs the device.
    UsbSpeed speed = UsbSpeed::Super;
};

/// Plugs a device into vhci-hcd. Throws an Error with the cure.
VhciPort attachToVhci();

} // namespace pb::uvc
