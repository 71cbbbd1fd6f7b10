#pragma once

#include "daemon/core/driver.hpp"
#include "daemon/devices/trigger/bulk_pipe.hpp"
#include "daemon/transport/usb_device.hpp"

#include <optional>

namespace pb::trigger {

/// A socket for a monitor.
struct Connector {
    int output = 0;
    /// The chip says when its hotplug pin changes, and the pin can be believed.
    bool announcesMonitor = false;
};

/// An output that has been given a mode.
struct Signal {
    DisplayMode mode; ///< Of the size that was asked for, but perhaps slower.
    std::unique_ptr<Encoder> encoder;
    bool needsRefresh = false;
    std::string notice; ///< What was given up.
};

/// Reports a failure of the adapter. Any thread.
using Fault = std::function<void(const std::exception&)>;

/// What the two generations have in common. The device's thread only. Calls throw a UsbError.
class Chip : Pinned {
public:
    struct Events {
        std::function<void(int output)> monitorChanged;
        Task pictureLost;
        Fault fault;
    };

    virtual ~Chip() = default;

    const std::vector<Connector>& connectors() const { return connectors_; }
    BulkPipe& pipe() { return pipe_; }

    virtual bool hotplugPin(int output) = 0;
    virtual ByteVector readEdidBlock(int output, unsigned block) = 0;

    virtual ModeLimits limits(int output, const Settings& settings) const = 0;
    /// Whether the output can show a valid mode just as it is.
    virtual bool offers(int output, const DisplayMode& mode, const Settings& settings) const = 0;
    /// Comes before the ports get the same settings.
    virtual void configure(const Settings& /*settings*/) {}

    /// Outputs share the rate at which memory is scanned out. This books an output's part, or frees it.
    virtual void reserve(int /*output*/, const std::optional<DisplayMode>& /*mode*/,
                         const Settings& /*settings*/) {}
    /// Whether what the other outputs have reserved calls for another encoding on this lit one.
    virtual bool needsRelighting(int /*output*/) const { return false; }

    /// Empty if the chip cannot show the mode. No pictures may be sent to the output during these two.
    virtual std::optional<Signal> light(int output, const DisplayMode& mode, const Settings& settings) = 0;
    virtual void blank(int output) = 0;

    virtual void showCursor(int output, const CursorImage& image, CursorPosition position) = 0;
    virtual void moveCursor(int output, CursorPosition position) = 0;
    virtual void hideCursor(int output) = 0;

protected:
    Chip(UsbDevice& usb, uint8_t bulkEndpoint, PipeMark mark)
        : usb_{usb}, pipe_{usb.link(), bulkEndpoint, std::move(mark)} {}

    void addConnector(const Connector& connector) { connectors_.push_back(connector); }

    /// Vendor requests. The reply may be shorter than `length`.
    ByteVector ask(uint8_t request, unsigned value, unsigned index, size_t length);
    /// The reply is empty if the firmware does not know the request.
    ByteVector askIfKnown(uint8_t request, unsigned value, unsigned index, size_t length);
    /// As askIfKnown(), for what the driver goes by from then on.
    ByteVector askUntilAgreed(uint8_t request, unsigned value, unsigned index, size_t length);
    void tell(uint8_t request, unsigned value, unsigned index, Bytes data = {});

private:
    UsbDevice& usb_;
    BulkPipe pipe_;
    std::vector<Connector> connectors_;
};

// openChip() starts the chip up and gives the unit its details. All arguments must outlive the chip.

namespace t5 {
std::unique_ptr<Chip> openChip(DriverContext& context, Unit& unit, UsbDevice& usb, const DevicePart& part);
bool isCursorRequest(const UsbSetup& setup);
} // namespace t5

namespace t6 {
std::unique_ptr<Chip> openChip(DriverContext& context, Unit& unit, UsbDevice& usb, const DevicePart& part,
                               Chip::Events events);
bool isCursorRequest(const UsbSetup& setup);
} // namespace t6

} // namespace pb::trigger
