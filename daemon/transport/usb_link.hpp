#pragma once

#include "base/error.hpp"
#include "base/usb.hpp"

namespace pb {

/// An open USB device: all that a transport has to provide. Drivers use it through UsbDevice and UsbStream.
/// No transfer may be pending when it is destroyed.
class UsbLink : public UsbChannel {
public:
    /// Resets the port, as a last resort. No transfer may be pending, and the device may leave the bus and
    /// return. It waits, and if it fails, the next transfer says so.
    virtual void resetPort() = 0;
    /// Takes the interface from its kernel driver, which gets it back when the link closes. Configures a
    /// device that the kernel left unconfigured. Throws InterfaceBusy if another program has the interface.
    virtual void claimInterface(int number) = 0;
    /// Lets other programs claim it, and returns it to its first alternate setting. No transfer may be
    /// pending.
    virtual void releaseInterface(int /*number*/) {}
    /// Whether some program has it, this one included. Asking disturbs nobody.
    virtual bool isClaimed(int /*number*/) { return false; }
    virtual void selectAlternate(int interface, int alternate) = 0;
    /// A bulk or interrupt endpoint that has stalled fails every transfer until this, even in the next
    /// program. None may be pending on it. It waits, and if it fails, the next transfer says so.
    virtual void clearHalt(uint8_t endpoint) = 0;
};

/// `data` as the buffer of an OUT transfer, which only reads it.
inline MutableBytes outBuffer(Bytes data) {
    return {const_cast<uint8_t*>(data.data()), data.size()};
}

/// A transfer that did not succeed.
class UsbError : public Error {
public:
    /// `action` completes "cannot ...". Without a `cure` it has the usual one for its status.
    UsbError(std::string_view action, UsbStatus status, std::string_view cure = {});

    UsbStatus status() const { return status_; }

private:
    UsbStatus status_;
};

class InterfaceBusy : public Error {
public:
    using Error::Error;
};

/// Whether `error` says that the device was unplugged.
bool isGone(const std::exception& error);
/// Until its hub notices, a device that was unplugged seems to have faults on the wire.
bool couldBeUnplug(const std::exception& error);

} // namespace pb
