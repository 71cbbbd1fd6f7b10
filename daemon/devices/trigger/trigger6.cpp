#include "daemon/core/unit.hpp"
#include "daemon/devices/trigger/chip.hpp"
#include "daemon/devices/trigger/settings.hpp"
#include "daemon/devices/trigger/speaker.hpp"
#include "daemon/devices/trigger/step_down.hpp"
#include "daemon/transport/usb_stream.hpp"
#include "decoders/trigger/trigger6_outputs.hpp"
#include "sinks/display/edid.hpp"

#include <nlohmann/json.hpp>

#include <thread>

namespace pb::trigger::t6 {
namespace {

/// All that is ever sent. The requests that write flash or I2C, or reset the hardware, are left out on
/// purpose.
enum Request : uint8_t {
    SwitchOutput = 0x03,
    SetTiming = 0x12,
    AbortBulk = 0x14,
    SetVolume = 0x23,
    SwitchSound = 0x24,
    HostReady = 0x31,
    ReadEdid = 0x80,
    Hotplug = 0x87,
    MemorySize = 0x88,
    ModeTable = 0x89,
    SoundState = 0xa4,
    Information = 0xb0,
    DisplaySection = 0xb3,
};

enum Fact : unsigned { Platform = 0, ImageVersion = 2, BoardName = 3, FeatureLevel = 4 };

struct CursorRequests {
    uint8_t upload;
    uint8_t select;
    uint8_t move;
    unsigned firstSlot;
};

constexpr std::array<CursorRequests, kOutputs> kCursors{{{0x10, 0x05, 0x04, 0}, {0x11, 0x07, 0x06, 5}}};
constexpr uint8_t kBulkEndpoint = 0x02;
constexpr UsbStream::Shape kInterrupts{
    .type = UsbTransferType::Interrupt, .endpoint = 0x83, .packetSize = kEventBytes};
constexpr size_t kBoardNameBytes = 16;
constexpr size_t kTablePieceBytes = 512;
constexpr size_t kCursorPieceBytes = 4096;
constexpr auto kTimeToSwitchOff = 50ms;

class Trigger6 final : public Chip {
public:
    Trigger6(DriverContext& context, Unit& unit, UsbDevice& usb, const DevicePart& part, Events events)
        : Chip{usb, kBulkEndpoint, {context, part}},
          unit_{unit},
          events_{std::move(events)},
          jpegErrors_{unit.counter("jpeg_errors")},
          stepDown_{unit},
          wanted_{unit.settings().choice(kEncoding)},
          tasks_{context.loop()} {
        abortCutBlock();
        const ByteVector board = askIfKnown(Information, 0, BoardName, kBoardNameBytes);
        unit.setDetail("chip", "Trigger 6");
        unit.setDetail("board", paddedText(board));
        unit.setDetail("firmware_version", versionText(askFact(ImageVersion)));
        findOutputs(part.speed == UsbSpeed::Super);
        interrupts_.emplace(
            usb.link(), kInterrupts, [this](Bytes message) { onInterrupt(message); },
            [this](UsbStatus status) { events_.fault(UsbError{"hear from the adapter", status}); });
        if (std::ranges::any_of(outputs_, [](const auto& each) { return each.second.digital; }))
            startSound(context);
    }

    ~Trigger6() override {
        speaker_.reset();
        interrupts_.reset();
        try {
            abortCutBlock();
        } catch (const UsbError& error) {
            unit_.log().debug("{}", error.what());
        }
    }

    bool hotplugPin(int output) override {
        const ByteVector reply = askIfKnown(Hotplug, output, 0, 1);
        return ByteReader{reply}.u8() == 1;
    }

    ByteVector readEdidBlock(int output, unsigned block) override {
        return askIfKnown(ReadEdid, block * kEdidBlockBytes, output, kEdidBlockBytes);
    }

    ModeLimits limits(int output, const Settings& settings) const override {
        return planFor(output, settings).limits();
    }

    bool offers(int output, const DisplayMode& mode, const Settings& settings) const override {
        return planFor(output, settings).offers(mode);
    }

    void configure(const Settings& settings) override {
        if (const Encoding wanted = settings.choice(kEncoding); std::exchange(wanted_, wanted) != wanted)
            stepDown_.reset();
    }

    void reserve(int output, const std::optional<DisplayMode>& mode, const Settings& settings) override {
        const auto timing = mode ? planFor(output, settings).timingFor(*mode) : std::nullopt;
        outputs_.at(output).reserved = timing ? std::optional{timing->mode} : std::nullopt;
    }

    bool needsRelighting(int output) const override {
        const Output& state = outputs_.at(output);
        return state.reserved && encodingFor(output, *state.reserved) != state.encoding;
    }

    std::optional<Signal> light(int output, const DisplayMode& mode, const Settings& settings) override {
        Output& state = outputs_.at(output);
        const auto timing = planFor(output, settings).timingFor(mode);
        if (!timing)
            return std::nullopt;
        // It may be on from before, or from a driver that crashed.
        blank(output);
        std::this_thread::sleep_for(kTimeToSwitchOff);
        tell(SetTiming, output, 0, timingPayload(*timing));
        tell(HostReady, output, 0);
        tell(SwitchOutput, output, 1);
        state.carriesSound = state.digital && carriesSound(timing->mode);
        describeSound();
        if (jpegFailed_.exchange(false))
            stepDown_.countFault();
        stepDown_.started();
        return Signal{timing->mode, makeEncoder(output, timing->mode, settings), true, stepDown_.notice()};
    }

    void blank(int output) override {
        tell(SwitchOutput, output, 0);
        outputs_.at(output).carriesSound = false;
        describeSound();
    }

    void showCursor(int output, const CursorImage& image, CursorPosition position) override {
        // Two slots take turns, as the one that shows must not be written.
        const unsigned slot = kCursors[output].firstSlot + (outputs_.at(output).cursorSlot ^= 1);
        const ByteVector payload = cursorPayload(image);
        for (size_t offset = 0; offset < payload.size(); offset += kCursorPieceBytes)
            tell(kCursors[output].upload, slot, offset,
                 Bytes{payload}.subspan(offset, std::min(kCursorPieceBytes, payload.size() - offset)));
        moveCursor(output, position);
        tell(kCursors[output].select, slot, 1);
    }

    void moveCursor(int output, CursorPosition position) override {
        tell(kCursors[output].move, cursorCoordinate(position.x), cursorCoordinate(position.y));
    }

    void hideCursor(int output) override {
        tell(kCursors[output].select, kCursors[output].firstSlot + outputs_.at(output).cursorSlot, 0);
    }

private:
    struct Output {
        OutputPlan plan;
        bool digital = false;
        bool carriesSound = false;
        unsigned cursorSlot = 0;
        std::optional<DisplayMode> reserved;
        Encoding encoding = Encoding::Auto; ///< As last lit.
    };

    OutputPlan planFor(int output, const Settings& settings) const {
        const OutputPlan& plan = outputs_.at(output).plan;
        return settings.flag(kExtraModes) ? plan.withExtraModes() : plan;
    }

    Encoding encodingFor(int output, const DisplayMode& mode) const {
        int64_t otherPixelRate = 0;
        for (const auto& [number, other] : outputs_)
            otherPixelRate += number != output && other.reserved ? other.reserved->pixelRate() : 0;
        return outputs_.at(output).plan.encodingFor(mode, stepDown_.encoding(wanted_), otherPixelRate);
    }

    void abortCutBlock() {
        pipe().resynchronise([this] {
            tell(AbortBulk, 0, 0);
            stepDown_.countFault(); // It has answered, so this was no unplug.
        });
    }

    uint32_t askFact(Fact fact) {
        const ByteVector reply = askUntilAgreed(Information, 0, fact, sizeof(uint32_t));
        return ByteReader{reply}.le32();
    }

    std::vector<Timing> readModeTable(const Link& link) {
        const size_t size = link.modeCount * kTimingBytes;
        ByteVector table;
        for (size_t offset = 0; offset < size; offset += kTablePieceBytes)
            ByteWriter{table}.bytes(
                askUntilAgreed(ModeTable, link.output, offset, std::min(kTablePieceBytes, size - offset)));
        return parseTimings(table);
    }

    void findOutputs(bool superSpeed) {
        const ByteVector mebibytes = askUntilAgreed(MemorySize, 0, 0, 1);
        const Abilities abilities{.referenceKhz = referenceKhz(askFact(Platform)),
                                  .featureLevel = askFact(FeatureLevel),
                                  .memoryBytes = uint32_t{ByteReader{mebibytes}.u8()} << 20,
                                  .superSpeed = superSpeed};
        const auto links = parseDisplaySection(askUntilAgreed(DisplaySection, 0, 0, kDisplaySectionBytes));
        if (links.empty())
            throw Error{"the adapter lists no video output", "replug it"};

        std::vector<std::vector<Timing>> tables;
        for (const Link& link : links)
            tables.push_back(readModeTable(link));
        const auto plans = planOutputs(abilities, tables);
        for (size_t index = 0; index < links.size(); ++index) {
            const Link& link = links[index];
            if (plans[index].limits().pixelRate == 0)
                continue;
            outputs_.emplace(link.output, Output{.plan = plans[index], .digital = link.digital});
            addConnector({link.output, !link.vga});
        }
        if (outputs_.empty())
            throw Error{"the adapter lists no mode that fits its memory and its USB link", "replug it"};
    }

    std::unique_ptr<Encoder> makeEncoder(int output, const DisplayMode& mode, const Settings& settings) {
        Output& state = outputs_.at(output);
        const Target target{output,  mode.width(),           mode.height(), state.plan.memory(),
                            &fence_, stepDown_.wholeFrames()};
        const Encoding encoding = state.encoding = encodingFor(output, mode);
        if (encoding == Encoding::Jpeg)
            return makeJpegEncoder(target, settings.integer(kJpegQuality));
        return makeRawEncoder(target, encoding == Encoding::Rgb ? Format::Bgr : Format::Nv12);
    }

    /// USB thread. Nothing waits for fences: some chips send none.
    void onInterrupt(Bytes message) {
        const auto events = parseEvents(message);
        for (size_t output = 0; output < kOutputs; ++output) {
            if (events.monitorChanged[output])
                tasks_.post([this, output] { events_.monitorChanged(static_cast<int>(output)); });
        }
        if (events.jpegError) {
            ++jpegErrors_;
            jpegFailed_ = true;
        }
        if (events.pictureLost || events.jpegError)
            tasks_.post(events_.pictureLost);
    }

    void startSound(DriverContext& context) {
        const ByteVector state = askUntilAgreed(SoundState, 0, 0, kSoundStateBytes);
        if (state.size() != kSoundStateBytes)
            return;
        const auto switchEngine = [this, state](bool on) {
            tell(SwitchSound, 0, 0, soundEnginePayload(on, state));
        };
        tell(SetVolume, 0, 0, fullVolumePayload());
        switchEngine(false);
        speaker_.emplace(context, unit_, pipe(), switchEngine, events_.fault);
        describeSound();
    }

    void describeSound() {
        const bool audible =
            std::ranges::any_of(outputs_, [](const auto& each) { return each.second.carriesSound; });
        if (speaker_)
            unit_.setDetail("sound",
                            audible ? "ready" : "silent until a monitor is on in a mode that carries it");
    }

    Unit& unit_;
    Events events_;
    Counter& jpegErrors_;
    std::atomic<bool> jpegFailed_ = false; ///< Since an output was last lit.
    StepDown stepDown_;
    Encoding wanted_;
    std::map<int, Output> outputs_;
    uint32_t fence_ = 0;
    TaskScope tasks_;
    std::optional<UsbStream> interrupts_;
    std::optional<Speaker> speaker_;
};

} // namespace

std::unique_ptr<Chip> openChip(DriverContext& context, Unit& unit, UsbDevice& usb, const DevicePart& part,
                               Chip::Events events) {
    return std::make_unique<Trigger6>(context, unit, usb, part, std::move(events));
}

bool isCursorRequest(const UsbSetup& setup) {
    return std::ranges::any_of(kCursors, [&](const CursorRequests& cursor) {
        return setup.request == cursor.upload || setup.request == cursor.move ||
               setup.request == cursor.select;
    });
}

} // namespace pb::trigger::t6
