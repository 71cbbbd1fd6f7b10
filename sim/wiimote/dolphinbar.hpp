#pragma once

#include "sim/usb_model.hpp"
#include "sim/wiimote/remote.hpp"

#include <deque>

namespace pb::sim::wii {

/// A Mayflash DolphinBar in mode 4: four HID interfaces that share the control pipe for their output.
class DolphinBar final : public UsbModel {
public:
    static constexpr size_t kSlots = 4;

    DolphinBar();
    ~DolphinBar() override;

    /// Null empties the slot. The host is not told. Any thread, one at a time.
    void setRemote(size_t slot, std::shared_ptr<Remote> remote);
    /// Stalls the next writes to a slot although it has a remote.
    void stallWrites(size_t slot, unsigned count);
    /// How long a write to an empty slot takes to fail.
    void setRefusalTime(Duration time);
    /// Whether such a write is holding up the control pipe.
    bool refusing() const;

    UsbAnswer controlIn(const UsbSetup& setup, MutableBytes buffer) override;
    UsbAnswer controlOut(const UsbSetup& setup, Bytes data) override;
    UsbAnswer dataIn(uint8_t endpoint, MutableBytes buffer) override;

private:
    struct Slot {
        std::shared_ptr<Remote> remote;
        std::deque<ByteVector> input;
        unsigned stalls = 0;
    };

    void queueInput(size_t slot, Bytes report);
    UsbAnswer refuseSlowly();
    void keepTime(const std::stop_token& stop);

    mutable std::mutex mutex_;
    std::array<Slot, kSlots> slots_;
    Duration refusalTime_ = 100ms;
    std::optional<TimePoint> refusingSince_;
    std::jthread clock_;
};

} // namespace pb::sim::wii
