#pragma once

#include "base/bytes.hpp"
#include "base/ownership.hpp"

#include <string>

namespace pb {

/// An open HID device, as hidraw shows it: whole reports that start with their id.
class HidLink : Pinned {
public:
    enum class Written { Ok, Stalled, Gone, Failed };

    virtual ~HidLink() = default;

    /// It is readable while a report waits, and hangs up when the device goes.
    virtual int descriptor() const = 0;
    /// One input report, at the start of `buffer`, or none. It never blocks.
    virtual Bytes read(MutableBytes buffer) {
        const ssize_t length = ::read(descriptor(), buffer.data(), buffer.size());
        return buffer.first(length > 0 ? length : 0);
    }
    /// Blocks for as long as the device takes, up to five seconds. It may run beside the other calls.
    virtual Written write(Bytes report) = 0;

    /// The node through which other programs reach the same device. Empty if none can.
    virtual std::string sharedNode() const { return {}; }

    // A kernel driver may be running the same device.

    virtual std::string kernelDriver() const { return {}; }
    /// One of that driver's files in sysfs. Empty if there is none.
    virtual std::string kernelAttribute(std::string_view /*name*/) const { return {}; }
    /// Opens that driver's input device called `name` until the link closes. Returns an errno value or 0.
    virtual int holdKernelInput(std::string_view /*name*/) { return 0; }
    virtual void releaseKernelInputs() {}
};

} // namespace pb
