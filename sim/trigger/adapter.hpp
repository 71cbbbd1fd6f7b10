#pragma once

#include "base/display.hpp"
#include "base/error.hpp"
#include "base/image.hpp"
#include "sim/journal.hpp"
#include "sim/usb_model.hpp"

#include <condition_variable>
#include <stop_token>

namespace pb::sim {

/// What is plugged into an output: nothing, or a monitor with this EDID, which may be empty.
using PluggedMonitor = std::optional<ByteVector>;

/// What a Trigger 6 may fail on, though other adapters take it. Raw is all that is no JPEG.
enum class TriggerWeakness { None, Rectangles, EmptyFlips, Raw };

struct TriggerOptions {
    UsbSpeed speed = UsbSpeed::Super;
    bool secondOutput = false;
    /// The traffic comes from a capture, which may start anywhere and have gaps. What was set up before it is
    /// inferred, and a violation skips a block in place of wedging the chip.
    bool replaying = false;
    /// The first output lists no more than the second: up to 2048x1152, as a j5create JUA254 does.
    bool shortTable = false;
    TriggerWeakness weakness = TriggerWeakness::None;
};

/// What the models of both chips share: monitors, cursors and the verdict on a driver. Any thread.
class TriggerAdapter : public UsbModel {
public:
    static constexpr size_t kOutputs = 2;

    void setMonitor(size_t output, PluggedMonitor monitor);
    bool hasMonitor(size_t output) const;
    /// Holds the hotplug pin low although there is a monitor, as sleeping monitors and some VGA adapters do.
    void setPinStuckLow(bool stuck);
    /// While paused, the bulk endpoint takes nothing.
    void pauseBulk(bool paused);

    /// What the monitor shows, cursor included, in RGB24. Empty while it gets no picture.
    std::optional<Image> picture(size_t output) const;
    /// Counts what may have changed a picture.
    uint64_t changes() const;
    /// Returns changes() once it is not `seen`, or on a stop.
    uint64_t awaitChange(uint64_t seen, const std::stop_token& stop) const;
    uint64_t bulkBytes() const;
    std::vector<std::string> violations() const { return journal_->violations(); }

    /// For a replay: a bulk transfer of this length took place, but was not captured whole.
    void missBulk(size_t length);

    void powerOn() final;
    void reset() final { powerOn(); }
    UsbAnswer controlIn(const UsbSetup& setup, MutableBytes buffer) final;
    UsbAnswer controlOut(const UsbSetup& setup, Bytes data) final;
    UsbAnswer dataIn(uint8_t endpoint, MutableBytes buffer) final;
    UsbAnswer dataOut(uint8_t endpoint, Bytes data) final;

protected:
    /// Thrown for what would wedge or damage a real chip.
    using Violation = Error;
    /// Thrown for the weakness of this one adapter. It has the same effect, but is not the driver's fault.
    struct Refusal {};

    struct Cursor {
        bool visible = false;
        uint16_t x = 0; ///< As on the wire.
        uint16_t y = 0;
        int width = 0;
        int height = 0;
        ByteVector pixels; ///< B, G, R, A.
    };

    TriggerAdapter(UsbDescription description, const TriggerOptions& options,
                   std::shared_ptr<Journal> journal)
        : UsbModel{std::move(description)}, options_{options}, journal_{std::move(journal)} {}

    // All that follows runs with the lock held.

    virtual void restart() = 0;
    /// Empty stalls the request.
    virtual std::optional<ByteVector> answer(const UsbSetup& setup) = 0;
    /// False stalls the request.
    virtual bool obey(const UsbSetup& setup, Bytes data) = 0;
    virtual void takeBulk(Bytes transfer) = 0;
    virtual void skipBulk(size_t length) = 0;
    virtual std::optional<ByteVector> nextMessage(uint8_t /*endpoint*/) { return std::nullopt; }
    virtual void monitorChanged(size_t /*output*/) {}
    /// Without the cursor. Of no size while there is no picture.
    virtual CanvasBuffer scanOut(size_t output) const = 0;

    bool hotplugPin(size_t output) const { return monitors_.at(output).has_value() && !pinStuckLow_; }
    /// Leftovers of other replies, if there is no such block.
    ByteVector edidBlock(size_t output, size_t block) const;
    void pictureChanged();
    void unwedge() { wedged_ = false; }
    std::unique_lock<std::mutex> lock() const { return std::unique_lock{mutex_}; }

    const TriggerOptions options_;
    const std::shared_ptr<Journal> journal_;
    std::array<Cursor, kOutputs> cursors_;

private:
    template <typename Step>
    UsbAnswer judged(Step step);
    static void drawCursor(const Cursor& cursor, const Canvas& canvas);

    mutable std::mutex mutex_;
    mutable std::condition_variable_any changed_;
    std::array<PluggedMonitor, kOutputs> monitors_;
    bool pinStuckLow_ = false;
    bool paused_ = false;
    bool wedged_ = false;
    uint64_t changes_ = 0;
    uint64_t bulkBytes_ = 0;
};

} // namespace pb::sim
