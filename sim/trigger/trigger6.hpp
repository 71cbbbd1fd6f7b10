#pragma once

#include "sim/trigger/adapter.hpp"
#include "sim/trigger/trigger6_framing.hpp"
#include "sim/trigger/trigger6_memory.hpp"

#include <deque>

namespace pb::sim {

/// A Trigger 6 adapter, 0711:5601, with its video memory.
class Trigger6 final : public TriggerAdapter {
public:
    /// Gets 48 kHz, 16-bit stereo samples as they arrive. It must not throw or call the model.
    using SoundListener = std::function<void(Bytes)>;

    explicit Trigger6(const TriggerOptions& options = {},
                      std::shared_ptr<Journal> journal = std::make_shared<Journal>());

    void onSound(SoundListener listener);
    bool soundRunning() const;
    /// Raw writes into a buffer that was being shown.
    unsigned tears() const;
    /// Loses the pictures and cursors, and asks for them again.
    void losePictures();

private:
    static constexpr size_t kCursorSlots = 10;

    struct Output {
        std::optional<DisplayMode> mode;
        bool on = false;
        size_t cursorSlot = 0;
    };

    void restart() override;
    std::optional<ByteVector> answer(const UsbSetup& setup) override;
    bool obey(const UsbSetup& setup, Bytes data) override;
    void takeBulk(Bytes transfer) override;
    void skipBulk(size_t length) override { framing_.skip(length); }
    std::optional<ByteVector> nextMessage(uint8_t endpoint) override;
    void monitorChanged(size_t output) override;
    CanvasBuffer scanOut(size_t output) const override;

    size_t presentOutput(size_t number) const;
    void setTiming(size_t output, Bytes record);
    void switchOutput(size_t output, bool on);
    void switchSound(Bytes request);
    void uploadCursor(size_t output, const UsbSetup& setup, Bytes data);
    void selectCursor(size_t output, const UsbSetup& setup);
    void moveCursor(size_t output, const UsbSetup& setup);
    size_t cursorSlot(size_t output, size_t slot) const;
    void runCommand(const Trigger6Framing::Payload& payload);
    void checkScanOut() const;
    void play(Bytes samples);
    void interrupt(uint8_t displayEvents, uint32_t fence = 0);

    Trigger6Framing framing_;
    Trigger6Memory memory_;
    std::array<Output, kOutputs> outputs_;
    std::array<ByteVector, kCursorSlots> cursorSlots_;
    std::deque<ByteVector> interrupts_;
    bool hostReady_ = false;
    std::optional<TimePoint> soundStart_;
    uint64_t soundBytes_ = 0;
    SoundListener soundListener_;
};

} // namespace pb::sim
