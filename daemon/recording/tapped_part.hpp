#pragma once

#include "daemon/recording/spool.hpp"
#include "daemon/transport/device_part.hpp"

namespace pb::recording {

/// Opens a part as its own transports do, and copies all that passes its links to a spool.
/// It and the spool must outlive the links.
class TappedPart : public Transports {
public:
    TappedPart(Spool& spool, UsbAddress address, DevicePart part)
        : spool_{spool}, address_{address}, part_{std::move(part)} {}

    const DevicePart& part() const { return part_; }
    UsbAddress address() const { return address_; }

    std::unique_ptr<UsbLink> openUsb(const DevicePart& part) override;
    std::unique_ptr<UvcLink> openUvc(const DevicePart& part) override;
    std::unique_ptr<HidLink> openHid(const DevicePart& part) override;

private:
    class Usb;
    class Uvc;
    class Hid;
    class Capture;
    class Input;

    /// Returns the event with its id, to be passed to ended().
    UsbEvent submitted(UsbEvent event);
    void ended(UsbEvent event, UsbStatus status, Bytes moved);
    /// Runs `work`, and notes what it returns or throws.
    std::string call(std::string_view name, const std::function<std::string()>& work);
    void act(std::string_view name, const std::function<void()>& work);
    void open(const std::function<void()>& work);

    Spool& spool_;
    const UsbAddress address_;
    const DevicePart part_;
    bool described_ = false;
};

} // namespace pb::recording
