#pragma once

#include "daemon/transport/usb_device.hpp"

namespace pb::kinect {

constexpr std::string_view kAnotherProgram = "another program has the Kinect";
/// The kernel does not tell when a program lets go.
constexpr Duration kOtherProgramPoll = 1s;

/// One of a Kinect's USB devices. It stays open, but is claimed only while something here uses it, so that
/// libfreenect and OpenNI programs find it free. The device's thread only.
class SharedPart : Pinned {
    struct Hold;

public:
    /// The part is free again when the last one ends.
    using Claim = std::shared_ptr<const Hold>;

    explicit SharedPart(const DevicePart& part) : usb_{part} {}

    UsbDevice& usb() { return usb_; }

    /// Null while another program has the part.
    [[nodiscard]] Claim tryClaim();
    bool hasOtherUser();
    /// Changes whenever the part has been free, and so may be in any state.
    uint64_t timesClaimed() const { return timesClaimed_; }

private:
    UsbDevice usb_;
    std::weak_ptr<const Hold> hold_;
    uint64_t timesClaimed_ = 0;
};

} // namespace pb::kinect
