#pragma once

#include "daemon/transport/uvc_link.hpp"

namespace pb {

namespace sim {
struct UsbDescription;
} // namespace sim

/// Whether uvcvideo would give the device a node.
bool isUvc(const sim::UsbDescription& device);

/// Does uvcvideo's work for a model that has one format and a bulk endpoint.
std::unique_ptr<UvcLink> openSimulatedUvc(std::unique_ptr<UsbLink> usb, const sim::UsbDescription& device);

} // namespace pb
