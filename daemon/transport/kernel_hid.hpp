#pragma once

#include "daemon/transport/device_part.hpp"
#include "daemon/transport/hid_link.hpp"

namespace pb {

std::unique_ptr<HidLink> openKernelHid(const DevicePart& part);

} // namespace pb
