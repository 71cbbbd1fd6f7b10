#include "decoders/trigger/trigger5.hpp"

#include "daemon/core/unit.hpp"
#include "daemon/devices/trigger/chip.hpp"
#include "daemon/devices/trigger/settings.hpp"
#include "decoders/trigger/trigger5_encoder.hpp"
#include "sinks/display/edid.hpp"

#include <nlohmann/json.hpp>

#include <thread>

namespace pb::trigger::t5 {
namespace {

enum Request : uint8_t {
    Watchdog = 0x91,
    FirmwareInformation = 0xa1,
    ModeList = 0xa4,
    ReadRegister = 0xa5,
    Hotplug = 0xa6,
    ReadEdid = 0xa8,
    SetMode = 0xc3,
    WriteRegister = 0xc4,
    MoveCursor = 0xc8,
    Gates = 0xd1,
};

constexpr uint8_t kBulkEndpoint = 0x01;
constexpr unsigned kDisarm = 0;
constexpr unsigned kAllClosed = 0x0000;
constexpr unsigned kBulkAndVideoOpen = 0x0201;
constexpr unsigned kScanOutRegister = 0xec34;
constexpr std::array<uint8_t, 4> kScanOutValue{0x60, 0x00, 0x00, 0x10};
constexpr size_t kInformationBytes = 512;
constexpr size_t kModeListBytes = 420;
constexpr auto kSettleTime = 100ms;
constexpr int kGateTries = 5;

class Trigger5 final : public Chip {
public:
    Trigger5(DriverContext& context, Unit& unit, UsbDevice& usb, const DevicePart& part)
        : Chip{usb, kBulkEndpoint, {context, part}} {
        ask(Watchdog, kDisarm, 0, 1);
        pipe().resynchronise([this] { closeGates(); }); // The EDID cannot be read until the packet has ended.
        unit.setDetail("chip", "Trigger 5");
        unit.setDetail("board", part.name);
        unit.setDetail("firmware_version",
                       firmwareDate(askIfKnown(FirmwareInformation, 0, 0, kInformationBytes)));
        limits_ = parseModeLimits(askUntilAgreed(ModeList, 0, 0, kModeListBytes));
        addConnector({});
    }

    ModeLimits limits(int /*output*/, const Settings& /*settings*/) const override { return limits_; }

    bool offers(int /*output*/, const DisplayMode& mode, const Settings& /*settings*/) const override {
        return limits_.hold(mode) && modePayload(mode).has_value();
    }

    bool hotplugPin(int /*output*/) override {
        const ByteVector reply = askIfKnown(Hotplug, 0x00ff, 3, 2);
        return ByteReader{reply}.skip(1).u8() == 1;
    }

    ByteVector readEdidBlock(int /*output*/, unsigned block) override {
        const BulkPipe::Turn quiet{pipe()}; // Bulk traffic corrupts the reply.
        return askIfKnown(ReadEdid, block, 0, kEdidBlockBytes);
    }

    std::optional<Signal> light(int /*output*/, const DisplayMode& mode, const Settings& settings) override {
        const auto payload = modePayload(mode);
        if (!payload)
            return std::nullopt;
        closeGates();
        tell(SetMode, 0, 0, *payload);
        std::this_thread::sleep_for(kSettleTime);
        setGates(kBulkAndVideoOpen);
        ask(ReadRegister, 0, kScanOutRegister, kScanOutValue.size());
        tell(WriteRegister, 0, kScanOutRegister, kScanOutValue);
        mode_ = mode;
        return Signal{.mode = mode,
                      .encoder = std::make_unique<PictureEncoder>(packets_, settings.flag(kCompression))};
    }

    /// With a black picture: after closing the video gate, some adapters ignore the next mode.
    void blank(int /*output*/) override {
        CanvasBuffer black{mode_.width(), mode_.height()};
        send([&](Update& update) {
            PictureEncoder{packets_, false}.encode(black.canvas(), Damage{mode_.bounds()}, update);
        });
    }

    void showCursor(int output, const CursorImage& image, CursorPosition position) override {
        send([&](Update& update) {
            packets_.addCursorImage(update, image, position);
            packets_.addCursorSwitch(update, true, position);
        });
        moveCursor(output, position);
    }

    void moveCursor(int /*output*/, CursorPosition position) override {
        tell(MoveCursor, cursorCoordinate(position.x), cursorCoordinate(position.y));
    }

    void hideCursor(int /*output*/) override {
        send([&](Update& update) { packets_.addCursorSwitch(update, false, {}); });
    }

private:
    void closeGates() {
        std::this_thread::sleep_for(kSettleTime);
        setGates(kAllClosed);
    }

    /// The chip refuses this while it settles.
    void setGates(unsigned gates) {
        for (int tries = 1;; ++tries) {
            try {
                ask(Gates, gates, 0, 1);
                return;
            } catch (const UsbError& error) {
                if (tries == kGateTries || isGone(error) || error.status() == UsbStatus::TimedOut)
                    throw;
            }
            std::this_thread::sleep_for(kSettleTime);
        }
    }

    /// Packets are numbered as they are written, so that happens within the turn.
    void send(const std::function<void(Update&)>& write) {
        BulkPipe::Turn turn{pipe()};
        Update update;
        write(update);
        turn.send(update);
    }

    ModeLimits limits_;
    PacketWriter packets_;
    DisplayMode mode_;
};

} // namespace

std::unique_ptr<Chip> openChip(DriverContext& context, Unit& unit, UsbDevice& usb, const DevicePart& part) {
    return std::make_unique<Trigger5>(context, unit, usb, part);
}

bool isCursorRequest(const UsbSetup& setup) {
    return setup.request == MoveCursor;
}

} // namespace pb::trigger::t5
