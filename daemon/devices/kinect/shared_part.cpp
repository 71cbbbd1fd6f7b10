#include "daemon/devices/kinect/shared_part.hpp"

namespace pb::kinect {
namespace {

/// Any others are the kernel's sound driver's, or have no endpoints.
constexpr int kVendorInterface = 0;

} // namespace

struct SharedPart::Hold : Pinned {
    explicit Hold(UsbLink& claimed) : link{claimed} { link.claimInterface(kVendorInterface); }
    ~Hold() { link.releaseInterface(kVendorInterface); }

    UsbLink& link;
};

SharedPart::Claim SharedPart::tryClaim() {
    if (Claim held = hold_.lock())
        return held;
    try {
        Claim fresh = std::make_shared<const Hold>(usb_.link());
        hold_ = fresh;
        ++timesClaimed_;
        return fresh;
    } catch (const InterfaceBusy&) {
        return nullptr;
    }
}

bool SharedPart::hasOtherUser() {
    return hold_.expired() && usb_.link().isClaimed(kVendorInterface);
}

} // namespace pb::kinect
