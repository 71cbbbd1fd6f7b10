#include "sim/trigger/trigger6.hpp"

#include "sim/trigger/trigger6_replies.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::sim {
namespace {

constexpr uint8_t kFenceEvent = 0x04;
constexpr uint8_t kResendEvent = 0x10;

size_t memoryBytes(const TriggerOptions& options) {
    constexpr size_t kWholeChip = 64;
    return (options.replaying ? kWholeChip : trigger6::kMemoryMebibytes) << 20;
}

void refuseDangerous(uint8_t request) {
    if (request == 0x01 || request == 0x13)
        throw Error{
            fmt::format("request {:#04x} writes the flash memory, which can ruin the adapter", request)};
    if (request == 0x02 || request == 0x30)
        throw Error{fmt::format("request {:#04x} writes to I2C or resets the hardware", request)};
}

bool failsOn(TriggerWeakness weakness, const Trigger6Framing::Payload& payload) {
    constexpr size_t kCommandBytes = 48;
    constexpr uint32_t kJpegRectangle = 7;
    if (payload.session == Trigger6Framing::Session::Sound)
        return false;
    const bool rawRectangle = payload.session == Trigger6Framing::Session::RawRect;
    switch (weakness) {
    case TriggerWeakness::Rectangles:
        return rawRectangle || ByteReader{payload.data}.le32() == kJpegRectangle;
    case TriggerWeakness::EmptyFlips: return !rawRectangle && payload.data.size() == kCommandBytes;
    case TriggerWeakness::Raw:
        return rawRectangle || ByteReader{payload.data}.skip(kCommandBytes).be16() != 0xffd8;
    case TriggerWeakness::None: break;
    }
    return false;
}

} // namespace

Trigger6::Trigger6(const TriggerOptions& options, std::shared_ptr<Journal> journal)
    : TriggerAdapter{trigger6::describeAdapter(options.speed), options, std::move(journal)},
      framing_{options.speed == UsbSpeed::Super ? 1024U : 512U, options.replaying},
      memory_{memoryBytes(options), options.replaying} {}

void Trigger6::onSound(SoundListener listener) {
    const auto held = lock();
    soundListener_ = std::move(listener);
}

bool Trigger6::soundRunning() const {
    const auto held = lock();
    return soundStart_.has_value();
}

unsigned Trigger6::tears() const {
    const auto held = lock();
    return memory_.tears();
}

void Trigger6::losePictures() {
    const auto held = lock();
    for (Output& output : outputs_)
        output.on = false;
    cursors_ = {};
    interrupt(kResendEvent);
    pictureChanged();
    wake();
}

void Trigger6::restart() {
    framing_.clear();
    outputs_.fill({.on = options_.replaying});
    for (size_t output = 0; output < kOutputs; ++output)
        memory_.setMode(output, std::nullopt);
    cursorSlots_ = {};
    interrupts_.clear();
    hostReady_ = options_.replaying;
    soundStart_.reset();
}

std::optional<ByteVector> Trigger6::answer(const UsbSetup& setup) {
    refuseDangerous(setup.request);
    switch (setup.request) {
    case 0x80: return edidBlock(presentOutput(setup.index), setup.value / 128);
    case 0x84: {
        const size_t count = trigger6::modeTable(presentOutput(setup.value), options_).size() / 32;
        return ByteVector{static_cast<uint8_t>(count), 0, 0, 0};
    }
    case 0x87: return ByteVector{setup.value < kOutputs && hotplugPin(setup.value)};
    case 0x88: return ByteVector{trigger6::kMemoryMebibytes};
    case 0x89: {
        const ByteVector table = trigger6::modeTable(presentOutput(setup.value), options_);
        const Bytes rest = ByteReader{table}.skip(setup.index).rest();
        return ByteVector{rest.begin(), rest.end()};
    }
    case 0xa4: return trigger6::soundState();
    case 0xb0: return trigger6::information(setup.index);
    case 0xb3: return trigger6::displaySection(options_);
    default: return std::nullopt;
    }
}

bool Trigger6::obey(const UsbSetup& setup, Bytes data) {
    refuseDangerous(setup.request);
    switch (setup.request) {
    case 0x03: switchOutput(presentOutput(setup.value), setup.index != 0); break;
    case 0x04: moveCursor(0, setup); break;
    case 0x05: selectCursor(0, setup); break;
    case 0x06: moveCursor(presentOutput(1), setup); break;
    case 0x07: selectCursor(presentOutput(1), setup); break;
    case 0x10: uploadCursor(0, setup, data); break;
    case 0x11: uploadCursor(presentOutput(1), setup, data); break;
    case 0x12: setTiming(presentOutput(setup.value), data); break;
    case 0x14:
        framing_.clear();
        unwedge();
        journal_->event("bulk input aborted");
        break;
    case 0x1c: // Gamma and volume are not modelled.
    case 0x1d:
    case 0x23: break;
    case 0x24: switchSound(data); break;
    case 0x31: hostReady_ = true; break;
    default: return false;
    }
    return true;
}

size_t Trigger6::presentOutput(size_t number) const {
    if (number >= (options_.secondOutput ? 2U : 1U))
        throw Violation{fmt::format("there is no output {}", number)};
    return number;
}

void Trigger6::setTiming(size_t output, Bytes record) {
    if (outputs_[output].on && !options_.replaying)
        throw Violation{"a timing was set while its output was on"};
    outputs_[output].mode = trigger6::checkTiming(record, !options_.replaying);
    memory_.setMode(output, outputs_[output].mode->bounds());
}

void Trigger6::switchOutput(size_t output, bool on) {
    const std::optional<DisplayMode>& mode = outputs_[output].mode;
    if (on && !options_.replaying && (!mode || !hostReady_))
        throw Violation{"an output was switched on before its timing and the host were ready"};
    if (std::exchange(outputs_[output].on, on) == on)
        return;
    journal_->event(on && mode ? fmt::format("output{} on {}x{}@{}", output, mode->width(), mode->height(),
                                             mode->refreshRate())
                               : fmt::format("output{} {}", output, on ? "on" : "off"));
    pictureChanged();
}

void Trigger6::switchSound(Bytes request) {
    ByteReader in{request};
    const bool on = in.u8() != 0;
    if (in.skip(11).le32() != trigger6::kSoundRingBytes && !options_.replaying)
        throw Violation{"the sound engine was given a wrong ring size"};
    if (on != soundStart_.has_value())
        journal_->event(on ? "sound on" : "sound off");
    soundStart_ = on ? std::optional{Clock::now()} : std::nullopt;
    soundBytes_ = 0;
}

size_t Trigger6::cursorSlot(size_t output, size_t slot) const {
    if (slot / (kCursorSlots / kOutputs) != output)
        throw Violation{fmt::format("cursor slot {} is not one of output {}", slot, output)};
    return slot;
}

void Trigger6::uploadCursor(size_t output, const UsbSetup& setup, Bytes data) {
    constexpr size_t kLongestPiece = 4096;
    ByteVector& slot = cursorSlots_[cursorSlot(output, setup.value)];
    const bool showing = cursors_[output].visible && outputs_[output].cursorSlot == setup.value;
    if (data.size() > kLongestPiece || (showing && !options_.replaying))
        throw Violation{"a cursor came in too large a piece, or into the slot that shows"};
    slot.resize(std::max(slot.size(), setup.index + data.size()));
    std::ranges::copy(data, slot.begin() + setup.index);
}

void Trigger6::selectCursor(size_t output, const UsbSetup& setup) {
    outputs_[output].cursorSlot = cursorSlot(output, setup.value);
    ByteReader in{cursorSlots_[setup.value]};
    const int width = in.skip(2).le16();
    const int height = in.le16();
    const size_t pitch = in.le16();
    const Bytes pixels = in.take(pitch * height);
    const bool whole = in.ok() && pitch == static_cast<size_t>(width) * Canvas::kPixelBytes;
    if (setup.index != 0 && !whole && !options_.replaying)
        throw Violation{"a cursor was shown that had not been uploaded whole"};

    Cursor& cursor = cursors_[output];
    cursor = {setup.index != 0 && whole, cursor.x, cursor.y, width, height, {pixels.begin(), pixels.end()}};
    pictureChanged();
}

void Trigger6::moveCursor(size_t output, const UsbSetup& setup) {
    cursors_[output].x = setup.value;
    cursors_[output].y = setup.index;
    if (cursors_[output].visible)
        pictureChanged();
}

void Trigger6::takeBulk(Bytes transfer) {
    using Session = Trigger6Framing::Session;
    const auto payload = framing_.take(transfer);
    if (!payload)
        return;
    if (failsOn(options_.weakness, *payload))
        throw Refusal{};
    if (payload->session == Session::Sound)
        play(payload->data);
    else if (payload->session == Session::Display)
        runCommand(*payload);
    else
        memory_.copyRawRect(payload->header, payload->data);
    if (payload->session == Session::RawRect && options_.replaying)
        pictureChanged(); // Other drivers write to the visible buffer.
}

void Trigger6::runCommand(const Trigger6Framing::Payload& payload) {
    const auto outcome = memory_.runCommand(ByteReader{payload.header}.skip(8).le32(), payload.data);
    interrupt(kFenceEvent, outcome.fence);
    pictureChanged();
    if (!outcome.flipped || options_.replaying)
        return;
    if (!outputs_[presentOutput(*outcome.flipped)].mode)
        throw Violation{"a picture came for an output that has no timing"};
    checkScanOut();
}

/// Both outputs read one memory, so the model takes them to share the limit that one was seen to have.
void Trigger6::checkScanOut() const {
    constexpr int64_t kFastestBgrScanOut = 500'000'000;
    int64_t bytesPerSecond = 0;
    bool anyBgr = false;
    for (size_t output = 0; output < kOutputs; ++output) {
        const auto& surface = memory_.visible(output);
        const std::optional<DisplayMode>& mode = outputs_[output].mode;
        if (!outputs_[output].on || !mode || !surface)
            continue;
        const bool bgr = surface->format == Trigger6Memory::Format::Bgr;
        bytesPerSecond += mode->pixelRate() * 3 / (bgr ? 1 : 2);
        anyBgr = anyBgr || bgr;
    }
    if (anyBgr && bytesPerSecond > kFastestBgrScanOut)
        throw Violation{"the chip cannot scan out B, G, R at this rate"};
}

void Trigger6::play(Bytes samples) {
    constexpr uint64_t kBytesPerMillisecond = 192;
    if (!options_.replaying) {
        if (!soundStart_ || samples.size() % 4 != 0)
            throw Violation{"sound came while its engine was stopped, or in a broken frame"};
        soundBytes_ += samples.size();
        if (soundBytes_ >
            (Clock::now() - *soundStart_) / 1ms * kBytesPerMillisecond + trigger6::kSoundRingBytes)
            throw Violation{"sound overran its ring"};
    }
    if (soundListener_)
        soundListener_(samples);
}

void Trigger6::interrupt(uint8_t displayEvents, uint32_t fence) {
    constexpr size_t kMostQueued = 64;
    constexpr uint32_t kFromDisplay = 0x04;
    if (displayEvents == kFenceEvent && interrupts_.size() >= kMostQueued)
        return;
    ByteWriter{interrupts_.emplace_back()}.le32(kFromDisplay).zeros(8).le32(fence).zeros(3).u8(displayEvents);
    interrupts_.back().resize(64);
}

std::optional<ByteVector> Trigger6::nextMessage(uint8_t endpoint) {
    if (endpoint != trigger6::kInterruptEndpoint || interrupts_.empty())
        return std::nullopt;
    ByteVector message = std::move(interrupts_.front());
    interrupts_.pop_front();
    return message;
}

void Trigger6::monitorChanged(size_t output) {
    interrupt(1 << output);
}

CanvasBuffer Trigger6::scanOut(size_t output) const {
    return outputs_.at(output).on ? memory_.scanOut(output) : CanvasBuffer{};
}

} // namespace pb::sim
