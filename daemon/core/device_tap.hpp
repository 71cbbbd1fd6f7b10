#pragma once

#include "daemon/transport/device_part.hpp"

namespace pb {

/// Stands between one device's parts and its driver. It is called on the main thread, and may end on another.
class DeviceTap : Pinned {
public:
    virtual ~DeviceTap() = default;

    /// Returns the part as the driver gets it. Its transports last as long as the tap.
    virtual DevicePart partAdded(const DevicePart& part) = 0;
    virtual void partRemoved(const std::string& path) = 0;
    /// Whether `part` is of this tap's device, which has left the bus and now returns.
    virtual bool awaits(const DevicePart& part) const = 0;
};

} // namespace pb
