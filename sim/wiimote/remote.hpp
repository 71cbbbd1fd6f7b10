#pragma once

#include "sim/hid_model.hpp"
#include "sim/journal.hpp"
#include "sim/wiimote/camera.hpp"
#include "sim/wiimote/extension.hpp"

#include <thread>

namespace pb::sim::wii {

constexpr uint16_t kNintendo = 0x057e;
constexpr uint16_t kRemoteProduct = 0x0306;

ByteVector reportDescriptor();

struct RemoteOptions {
    uint16_t product = kRemoteProduct;
    std::string name = "Nintendo RVL-CNT-01";
    std::string address = "00:1f:32:00:00:01";
    std::string label; ///< Goes before its lines in the journal.
    Scene scene = stillScene({});
    uint16_t vendor = kNintendo;
    bool reportsCameraBit = true; ///< Some clones leave it out of their status.
};

struct RemoteFaults {
    unsigned lostAcknowledgements = 0; ///< The next so many.
    unsigned failedWrites = 0;         ///< The next so many writes to the camera give `writeError`.
    uint8_t writeError = 7;
    bool silentReads = false; ///< A read is acknowledged, but brings no data.
    bool mute = false;        ///< Nothing is sent, and nothing obeyed.
    bool loseSecondHalves = false;
    bool cutDataShort = false;
};

/// A Wii Remote. Every 10 ms it answers the reports that have come, and then sends its data.
class Remote final : public HidModel {
public:
    explicit Remote(RemoteOptions options = {},
                    std::shared_ptr<Journal> journal = std::make_shared<Journal>());

    HidDescription description() const override;
    void connect(Sender send) override;
    void disconnect() override;
    void receive(Bytes report) override;

    void setScene(Scene scene);
    /// As in bytes 1 and 2 of a report, little-endian.
    void setButtons(uint16_t buttons);
    void setExtension(std::optional<uint16_t> extension);
    void setGrip(Grip grip);
    Grip grip() const;
    void setFaults(const RemoteFaults& faults);
    /// Sends any bytes as a report.
    void inject(Bytes report);

    /// What a driver has made of the remote.
    struct State {
        uint8_t leds = 0;
        uint8_t mode = 0x30;
        bool continuous = false;
        Camera camera;
        bool rumbling = false;
        unsigned reportsObeyed = 0;
    };
    State state() const;
    std::vector<std::string> violations() const { return journal_->violations(); }

private:
    void tick(Duration time);
    void obey(Bytes report);
    uint8_t writeMemory(Bytes report);
    void readMemory(Bytes report);
    void acknowledge(uint8_t id, uint8_t error);
    void sendStatus();
    void sendData(const View& view);
    ByteVector dataReport(const View& view) const;
    ByteVector interleavedReport(const View& view) const;
    ByteVector beginReport(uint8_t id, uint16_t extraBits = 0) const;

    const RemoteOptions options_;
    const std::shared_ptr<Journal> journal_;

    mutable std::mutex mutex_;
    Sender send_;
    Scene scene_;
    RemoteFaults faults_;
    State state_;
    uint16_t buttons_ = 0;
    std::optional<uint16_t> extension_;
    Grip grip_;
    bool extensionStarted_ = false; ///< Until then its registers are unreadable.
    bool paused_ = false;           ///< By an extension, until the mode is chosen again.
    bool secondHalf_ = false;
    std::vector<ByteVector> received_;
    ByteVector lastData_;

    std::jthread thread_;
};

} // namespace pb::sim::wii
