#pragma once

#include "sim/trigger/adapter.hpp"

namespace pb::sim {

/// A Trigger 5 VGA adapter, 0711:5804, as drivers and notes describe it. No capture of one is known.
class Trigger5 final : public TriggerAdapter {
public:
    static constexpr uint8_t kBulkEndpoint = 0x01;
    static constexpr size_t kHeaderBytes = 20;

    explicit Trigger5(const TriggerOptions& options = {},
                      std::shared_ptr<Journal> journal = std::make_shared<Journal>());

    static bool startsWithHeader(Bytes transfer);

private:
    /// The steps of setting a mode, in their order.
    enum class Stage { Idle, GatesClosed, Settling, ModeSet, GatesOpen, Running };

    struct Packet {
        unsigned counter = 0;
        bool compressed = false;
        unsigned depth = 0;
        Rect rect;
        size_t length = 0;
        unsigned cursorCommand = 0;
        uint8_t flags = 0;
    };

    void restart() override;
    std::optional<ByteVector> answer(const UsbSetup& setup) override;
    bool obey(const UsbSetup& setup, Bytes data) override;
    void takeBulk(Bytes transfer) override;
    void skipBulk(size_t length) override;
    CanvasBuffer scanOut(size_t output) const override;

    bool setGates(unsigned gates);
    void setMode(Bytes payload);
    void writeRegister(unsigned address, Bytes value);
    void begin(Bytes header);
    void finish(const Packet& packet);
    void takePicture(const Packet& packet);
    void takeCursor(const Packet& packet);

    Stage stage_ = Stage::Idle;
    CanvasBuffer picture_;
    std::optional<unsigned> lastCounter_;
    std::optional<Packet> packet_; ///< The one whose payload is arriving.
    ByteVector payload_;
    size_t missedBytes_ = 0;
};

/// The B, G, R bytes of `pixels` pixels from a compressed payload. Throws an Error if it is malformed.
ByteVector expandTrigger5Pixels(Bytes payload, size_t pixels);

} // namespace pb::sim
