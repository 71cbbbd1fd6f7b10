#include "sim/wiimote/remote.hpp"

#include "base/thread.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pb::sim::wii {
namespace {

constexpr Duration kReportInterval = 10ms;
constexpr size_t kLongestBacklog = 64;

struct ReportSize {
    uint8_t id;
    uint8_t payload;
};

constexpr auto kReports = std::to_array<ReportSize>({
    {0x10, 1},  {0x11, 1},  {0x12, 2},  {0x13, 1},  {0x14, 1},  {0x15, 1},  {0x16, 21},
    {0x17, 6},  {0x18, 21}, {0x19, 1},  {0x1a, 1},  {0x20, 6},  {0x21, 21}, {0x22, 4},
    {0x30, 2},  {0x31, 5},  {0x32, 10}, {0x33, 17}, {0x34, 21}, {0x35, 21}, {0x36, 21},
    {0x37, 21}, {0x3d, 21}, {0x3e, 21}, {0x3f, 21},
});
constexpr uint8_t kFirstInput = 0x20;
constexpr uint8_t kFirstMode = 0x30;
constexpr uint8_t kInterleaved = 0x3e;

constexpr uint8_t kRumbleFlag = 0x01;
constexpr uint8_t kAcknowledgeFlag = 0x02;
constexpr uint8_t kEnableFlag = 0x04;
constexpr uint8_t kRegisterFlag = 0x04;

constexpr uint8_t kCameraChip = 0xb0;
constexpr uint8_t kExtensionChip = 0xa4;
constexpr uint16_t kExtensionStart = 0xf0;
constexpr uint8_t kStartUnencrypted = 0x55;
constexpr uint8_t kNoAnswer = 7;
constexpr uint8_t kNoSuchAddress = 8;
constexpr size_t kBlockSize = 16;

// The factory calibration of one real remote, from xwiimote's dump. Each block is stored twice.
constexpr std::array<uint8_t, 11> kCameraBlock{0x88, 0x85, 0x8b, 0x8b, 0x8a, 0x97,
                                               0x3f, 0x30, 0x8c, 0x39, 0xcd};
constexpr std::array<uint8_t, 10> kAccelerometerBlock{0x84, 0x82, 0x86, 0x30, 0x9f,
                                                      0x9d, 0x9f, 0x02, 0x40, 0x2e};
constexpr std::array kZeroG{531, 520, 536};
constexpr std::array kCountsPerG{105, 108, 102};
constexpr size_t kEepromSize = 0x1700;
constexpr uint8_t kBattery = 0x54;

/// With the id. Zero for an unknown report.
size_t lengthOf(uint8_t id) {
    const auto* const found = std::ranges::find(kReports, id, &ReportSize::id);
    return found == kReports.end() ? 0 : found->payload + 1;
}

ByteVector eeprom() {
    ByteVector memory;
    ByteWriter{memory}
        .bytes(kCameraBlock)
        .bytes(kCameraBlock)
        .bytes(kAccelerometerBlock)
        .bytes(kAccelerometerBlock);
    memory.resize(kEepromSize);
    return memory;
}

ByteVector extensionRegisters(uint16_t type, bool started) {
    ByteVector memory(0xfa);
    ByteWriter{memory}.be32(0x0000a420).be16(type);
    if (!started)
        std::ranges::fill(memory, 0xff);
    return memory;
}

std::array<unsigned, 3> countsOf(const View& view) {
    std::array<unsigned, 3> counts{};
    for (size_t axis = 0; axis < counts.size(); ++axis)
        counts[axis] =
            std::clamp(std::lround(kZeroG[axis] + view.acceleration[axis] * kCountsPerG[axis]), 0L, 1023L);
    return counts;
}

} // namespace

ByteVector reportDescriptor() {
    ByteVector items{0x05, 0x01, 0x09, 0x05, 0xa1, 0x01}; // A gamepad, of opaque vendor reports.
    ByteWriter out{items};
    for (const auto [id, payload] : kReports) {
        const bool first = id == kReports.front().id;
        out.u8(0x85).u8(id);
        if (first)
            out.bytes(ByteVector{0x15, 0x00, 0x26, 0xff, 0x00, 0x75, 0x08}); // Bytes from 0 to 255.
        out.u8(0x95).u8(payload);
        if (first)
            out.u8(0x06).le16(0xff00);
        out.u8(0x09).u8(0x01).u8(id < kFirstInput ? 0x91 : 0x81).u8(0x00);
    }
    out.u8(0xc0);
    return items;
}

Remote::Remote(RemoteOptions options, std::shared_ptr<Journal> journal)
    : options_{std::move(options)}, journal_{std::move(journal)}, scene_{options_.scene} {}

HidDescription Remote::description() const {
    return {options_.vendor, options_.product, options_.name, options_.address, reportDescriptor()};
}

void Remote::connect(Sender send) {
    disconnect();
    const std::scoped_lock lock{mutex_};
    send_ = std::move(send);
    state_ = {};
    paused_ = extensionStarted_ = false;
    received_.clear();
    lastData_ = dataReport({});
    thread_ = startThread("wii-model", [this](const std::stop_token& stop) {
        const TimePoint start = Clock::now();
        for (TimePoint due = start; !stop.stop_requested();) {
            due = std::max(due + kReportInterval, Clock::now());
            std::this_thread::sleep_until(due);
            tick(due - start);
        }
    });
}

void Remote::disconnect() {
    std::unique_lock lock{mutex_};
    send_ = nullptr;
    const std::jthread ending = std::move(thread_);
    lock.unlock();
}

void Remote::receive(Bytes report) {
    const std::scoped_lock lock{mutex_};
    if (report.empty() || report[0] >= kFirstInput || report.size() != lengthOf(report[0]))
        journal_->violation(
            fmt::format("an output report of {} bytes with the id {:02x} is not in the descriptor",
                        report.size(), ByteReader{report}.u8()));
    else if (send_ && !faults_.mute && received_.size() < kLongestBacklog)
        received_.emplace_back(report.begin(), report.end());
}

void Remote::setScene(Scene scene) {
    const std::scoped_lock lock{mutex_};
    scene_ = std::move(scene);
}

void Remote::setButtons(uint16_t buttons) {
    const std::scoped_lock lock{mutex_};
    buttons_ = buttons;
}

void Remote::setExtension(std::optional<uint16_t> extension) {
    const std::scoped_lock lock{mutex_};
    if (std::exchange(extension_, extension) == extension || !send_)
        return;
    paused_ = true;
    extensionStarted_ = extension == kRunningMotionPlus;
    sendStatus();
}

void Remote::setGrip(Grip grip) {
    const std::scoped_lock lock{mutex_};
    grip_ = std::move(grip);
}

Grip Remote::grip() const {
    const std::scoped_lock lock{mutex_};
    return grip_;
}

void Remote::setFaults(const RemoteFaults& faults) {
    const std::scoped_lock lock{mutex_};
    faults_ = faults;
}

void Remote::inject(Bytes report) {
    const std::scoped_lock lock{mutex_};
    if (send_)
        send_(report);
}

Remote::State Remote::state() const {
    const std::scoped_lock lock{mutex_};
    return state_;
}

void Remote::tick(Duration time) {
    const std::scoped_lock lock{mutex_};
    if (!send_ || faults_.mute)
        return;
    for (const ByteVector& report : std::exchange(received_, {})) {
        const State before = state_;
        obey(report);
        if (state_.camera.tracking() != before.camera.tracking())
            journal_->event(options_.label + (state_.camera.tracking() ? "camera on" : "camera off"));
        if (state_.rumbling != before.rumbling)
            journal_->event(options_.label + (state_.rumbling ? "rumble on" : "rumble off"));
        if (state_.leds != before.leds)
            journal_->event(fmt::format("{}leds {}{}{}{}", options_.label, state_.leds & 1,
                                        state_.leds >> 1 & 1, state_.leds >> 2 & 1, state_.leds >> 3));
    }
    if (!paused_)
        sendData(scene_(time));
}

void Remote::obey(Bytes report) {
    const uint8_t id = report[0];
    const uint8_t flags = report[1];
    const bool enable = (flags & kEnableFlag) != 0;
    state_.rumbling = (flags & kRumbleFlag) != 0;
    ++state_.reportsObeyed;
    switch (id) {
    case 0x10: return;
    case 0x11: state_.leds = flags >> 4; break;
    case 0x12:
        if (report[2] < kFirstMode || lengthOf(report[2]) == 0)
            return;
        state_.mode = std::min(report[2], kInterleaved);
        state_.continuous = enable;
        paused_ = secondHalf_ = false;
        lastData_.clear();
        break;
    case 0x13: state_.camera.connect(enable); break;
    case 0x1a: state_.camera.power(enable); break;
    case 0x15: sendStatus(); break;
    case 0x16:
        if (report[5] >= 1 && report[5] <= kBlockSize)
            acknowledge(id, writeMemory(report));
        return;
    case 0x17: readMemory(report); return;
    default: break;
    }
    if ((flags & kAcknowledgeFlag) != 0)
        acknowledge(id, 0);
}

uint8_t Remote::writeMemory(Bytes report) {
    ByteReader in{report.subspan(1)};
    const bool toRegisters = (in.u8() & kRegisterFlag) != 0;
    const uint8_t chip = in.u8();
    const uint16_t address = in.be16();
    const Bytes data = in.take(in.u8());
    if (!toRegisters) {
        journal_->violation("a write to the EEPROM, which holds the factory calibration");
        return 0;
    }
    if (chip == kExtensionChip && extension_) {
        if (address == kExtensionStart)
            extensionStarted_ = data.front() == kStartUnencrypted;
        if (address == kExtensionStart && extension_ == kRunningMotionPlus) {
            extension_.reset();
            paused_ = true;
            sendStatus();
        }
        return 0;
    }
    if (chip != kCameraChip || !state_.camera.connected())
        return kNoAnswer;
    if (faults_.failedWrites > 0) {
        --faults_.failedWrites;
        return faults_.writeError;
    }
    return state_.camera.write(address, data) ? 0 : kNoSuchAddress;
}

void Remote::readMemory(Bytes report) {
    ByteReader in{report.subspan(1)};
    const bool fromRegisters = (in.u8() & kRegisterFlag) != 0;
    const uint8_t chip = in.u8();
    const size_t first = in.be16();
    const size_t end = first + in.be16();
    if (faults_.silentReads) {
        acknowledge(report[0], 0);
        return;
    }

    ByteVector memory = fromRegisters ? ByteVector{} : eeprom();
    if (fromRegisters && chip == kExtensionChip && extension_)
        memory = extensionRegisters(*extension_, extensionStarted_);
    for (size_t address = first; address < end; address += kBlockSize) {
        const size_t size = std::min(end - address, kBlockSize);
        const bool exists = address + size <= memory.size();
        ByteVector block = beginReport(0x21);
        if (exists)
            ByteWriter{block}.u8((size - 1) << 4).be16(address).bytes(Bytes{memory}.subspan(address, size));
        else
            ByteWriter{block}.u8(0xf0 | (memory.empty() ? kNoAnswer : kNoSuchAddress)).be16(address);
        block.resize(lengthOf(block[0]));
        send_(block);
        if (!exists)
            return;
    }
}

void Remote::acknowledge(uint8_t id, uint8_t error) {
    if (faults_.lostAcknowledgements > 0) {
        --faults_.lostAcknowledgements;
        return;
    }
    ByteVector report = beginReport(0x22);
    ByteWriter{report}.u8(id).u8(error);
    send_(report);
}

void Remote::sendStatus() {
    const unsigned flags = state_.leds << 4 |
                           (state_.camera.connected() && options_.reportsCameraBit ? 0x08 : 0) |
                           (extension_ ? 0x02 : 0);
    ByteVector report = beginReport(0x20);
    ByteWriter{report}.u8(flags).zeros(2).u8(kBattery);
    send_(report);
}

void Remote::sendData(const View& view) {
    const bool interleaved = state_.mode == kInterleaved;
    ByteVector report = interleaved ? interleavedReport(view) : dataReport(view);
    const bool lost = secondHalf_ && faults_.loseSecondHalves;
    secondHalf_ = interleaved && !secondHalf_;
    const bool changed = std::exchange(lastData_, report) != report;
    if (faults_.cutDataShort)
        report.pop_back();
    if (!lost && (changed || state_.continuous))
        send_(report);
}

ByteVector Remote::dataReport(const View& view) const {
    const uint8_t mode = state_.mode;
    const bool accelerometer = mode == 0x31 || mode == 0x33 || mode == 0x35 || mode == 0x37;
    const auto [x, y, z] = countsOf(view);
    const unsigned lowBits = (x & 3) << 5 | (y >> 1 & 1) << 13 | (z >> 1 & 1) << 14;
    ByteVector report = beginReport(mode, accelerometer ? lowBits : 0);
    ByteWriter out{report};
    if (accelerometer)
        out.u8(x >> 2).u8(y >> 2).u8(z >> 2);
    if (mode == 0x33 || mode == 0x36 || mode == 0x37)
        out.bytes(Bytes{state_.camera.read(view.blobs)}.first(mode == 0x33 ? 12 : 10));
    // Its bytes fill the rest of the report, but are scrambled until it has been started.
    if (extension_ && mode != 0x33)
        out.bytes(extensionStarted_ ? extensionData(*extension_, grip_) : ByteVector(6, 0x5a));
    report.resize(lengthOf(mode));
    return report;
}

ByteVector Remote::interleavedReport(const View& view) const {
    constexpr size_t kHalfSize = 18;
    const auto [x, y, z] = countsOf(view);
    const unsigned nibble = z >> (secondHalf_ ? 2 : 6) & 0x0f;
    ByteVector report =
        beginReport(kInterleaved + (secondHalf_ ? 1 : 0), (nibble & 3) << 5 | (nibble >> 2) << 13);
    const ByteVector slots = state_.camera.read(view.blobs);
    ByteWriter{report}
        .u8((secondHalf_ ? y : x) >> 2)
        .bytes(Bytes{slots}.subspan(secondHalf_ ? kHalfSize : 0, kHalfSize));
    return report;
}

ByteVector Remote::beginReport(uint8_t id, uint16_t extraBits) const {
    ByteVector report;
    ByteWriter{report}.u8(id).le16(buttons_ | extraBits);
    return report;
}

} // namespace pb::sim::wii
