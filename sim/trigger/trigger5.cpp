#include "sim/trigger/trigger5.hpp"

#include "sim/trigger/monitors.hpp"

#include <fmt/format.h>
#include <libyuv/convert_argb.h>
#include <libyuv/planar_functions.h>

#include <numeric>

namespace pb::sim {
namespace {

constexpr int64_t kMemoryBytes = 8 << 20;
constexpr int kPixelBytes = 3;
constexpr unsigned kCounterMask = 0x0fff;
constexpr unsigned kSideMask = 0x1fff;
constexpr unsigned kScanOutRegister = 0xec34;

UsbDescription describeAdapter(UsbSpeed speed) {
    const uint16_t packetSize = speed == UsbSpeed::Super ? 1024 : 512;
    const UsbEndpoint bulk{.address = Trigger5::kBulkEndpoint, .maxPacketSize = packetSize, .maxBurst = 12};
    const UsbEndpoint interrupt{
        .address = 0x84, .type = UsbTransferType::Interrupt, .maxPacketSize = 8, .interval = 5};
    UsbDescription adapter{.vendor = 0x0711, .product = 0x5804, .revision = 0x1010, .speed = speed};
    adapter.manufacturer = {1, "MCT Corp."};
    adapter.name = {9, "MCT USB3.0 External Graphics Device"};
    adapter.selfPowered = true;
    adapter.milliamps = 8;
    adapter.interfaces = {UsbInterface{.kind = {0xff, 0x10, 0}, .endpoints = {bulk, interrupt}}};
    return adapter;
}

ByteVector modeList() {
    constexpr std::array<std::pair<unsigned, DisplayMode>, 7> kNumberedModes{
        {{0, k480p}, {1, k600p}, {3, k768p}, {5, k720p}, {17, k1080p}, {18, k1200p}, {20, k1152p}}};
    ByteVector list;
    ByteWriter out{list};
    out.be16(kNumberedModes.size()).zeros(2);
    for (const auto& [number, mode] : kNumberedModes)
        out.u8(mode.refreshRate())
            .u8(mode.clockKhz / 1000)
            .u8(32)
            .u8(number)
            .le16(mode.height())
            .le16(mode.width());
    return list;
}

/// Checks one direction of a mode payload, and returns its total length.
int readAxis(ByteReader& in, int active) {
    const int total = in.be16() + 1;
    const int sync = in.be16() + 1;
    const int backPorch = in.be16() + 1;
    if (in.be32() != 0x00ff00ff || in.be16() + 1 != active || active + sync + backPorch > total)
        throw Error{"the mode's timing does not add up"};
    return total;
}

} // namespace

Trigger5::Trigger5(const TriggerOptions& options, std::shared_ptr<Journal> journal)
    : TriggerAdapter{describeAdapter(options.speed), options, std::move(journal)} {}

bool Trigger5::startsWithHeader(Bytes transfer) {
    const Bytes header = ByteReader{transfer}.take(kHeaderBytes);
    return ByteReader{header}.be16() == 0xfb14 && std::accumulate(header.begin(), header.end(), 0) % 256 == 0;
}

void Trigger5::restart() {
    stage_ = Stage::Idle;
    picture_ = {};
    packet_.reset();
    lastCounter_.reset();
}

std::optional<ByteVector> Trigger5::answer(const UsbSetup& setup) {
    switch (setup.request) {
    case 0x91: journal_->event(setup.value == 0 ? "watchdog off" : "watchdog on"); return ByteVector{0};
    case 0xa1: return ByteVector{0x02, 0x01, 0x05, 0x00, 0x09, 0x05, 0x10, 0x01, 0x01, 0x12, 0x00, 14, 3, 12};
    case 0xa4: return modeList();
    case 0xa5: return ByteVector(4);
    case 0xa6: return ByteVector{0, hotplugPin(0)};
    case 0xa8:
        if (packet_)
            throw Violation{"an EDID that is read during a bulk transfer comes back corrupt"};
        return edidBlock(0, setup.value);
    case 0xd1: return setGates(setup.value) ? std::optional{ByteVector{0}} : std::nullopt;
    default: return std::nullopt;
    }
}

bool Trigger5::obey(const UsbSetup& setup, Bytes data) {
    switch (setup.request) {
    case 0xc3: setMode(data); return true;
    case 0xc4: writeRegister(setup.index, data); return true;
    case 0xc8:
        if (!data.empty())
            return false;
        cursors_[0].x = setup.value;
        cursors_[0].y = setup.index;
        pictureChanged();
        return true;
    default: return false;
    }
}

bool Trigger5::setGates(unsigned gates) {
    if (gates == 0x0000) {
        stage_ = Stage::GatesClosed;
        lastCounter_.reset();
        // This also clears what a driver that was killed left behind.
        packet_.reset();
        unwedge();
    } else if (gates != 0x0201) {
        throw Violation{"after closing the video gate alone, some adapters ignore the next mode"};
    } else if (stage_ == Stage::Settling) {
        stage_ = Stage::ModeSet;
        return false;
    } else if (stage_ == Stage::ModeSet) {
        stage_ = Stage::GatesOpen;
    }
    pictureChanged();
    return true;
}

void Trigger5::setMode(Bytes payload) {
    constexpr size_t kPayloadBytes = 35;
    constexpr uint32_t kLeftoverPixels = 0x804020;
    if (stage_ != Stage::GatesClosed && !options_.replaying)
        throw Violation{"a mode was set without closing the gates"};
    if (payload.size() != kPayloadBytes)
        throw Violation{fmt::format("a mode has {} bytes", payload.size())};

    ByteReader in{payload};
    const int height = in.be16();
    const int width = in.be16();
    const double clocksPerLine = readAxis(in, width);
    const double clocksPerFrame = clocksPerLine * readAxis(in, height);
    const int preDivider = in.u8();
    const int multiplier = in.u8() * in.u8();
    const int divider = preDivider * in.u8() * in.u8();
    if (multiplier == 0 || divider == 0 || int64_t{width} * height * kPixelBytes > kMemoryBytes)
        throw Violation{"the mode has no clock, or does not fit the memory"};

    stage_ = Stage::Settling;
    picture_ = CanvasBuffer{width, height};
    const Canvas canvas = picture_.canvas();
    libyuv::ARGBRect(canvas.pixels, canvas.stride, 0, 0, width, height, kLeftoverPixels);
    journal_->event(
        fmt::format("output0 on {}x{}@{:.0f}", width, height, 1e7 * multiplier / divider / clocksPerFrame));
}

void Trigger5::writeRegister(unsigned address, Bytes value) {
    if (address % 4 != 0 || value.size() != 4)
        throw Violation{"a register write is not one aligned word"};
    if (address == kScanOutRegister && stage_ == Stage::GatesOpen && ByteReader{value}.be32() == 0x60000010) {
        stage_ = Stage::Running;
        pictureChanged();
    }
}

void Trigger5::takeBulk(Bytes transfer) {
    if (stage_ != Stage::Running && !options_.replaying)
        throw Violation{"bulk data came before a mode was set completely"};
    if (!packet_ || (options_.replaying && startsWithHeader(transfer))) {
        begin(transfer);
        transfer = transfer.subspan(kHeaderBytes);
    }
    ByteWriter{payload_}.bytes(transfer);
    if (payload_.size() + missedBytes_ >= packet_->length)
        finish(*std::exchange(packet_, std::nullopt));
}

void Trigger5::skipBulk(size_t length) {
    missedBytes_ += length;
    if (packet_ && payload_.size() + missedBytes_ >= packet_->length)
        packet_.reset();
}

void Trigger5::begin(Bytes header) {
    if (!startsWithHeader(header))
        throw Violation{"a packet starts with no header, or with a wrong checksum"};
    ByteReader in{header.subspan(2)};
    const unsigned format = in.le16();
    const auto side = [&] { return static_cast<int>(in.le16() & kSideMask); };
    Rect rect{side(), side(), side(), side()};
    rect.right += rect.left;
    rect.bottom += rect.top;
    const uint32_t lengthAndCommand = in.le32();
    const Packet packet{.counter = format & kCounterMask,
                        .compressed = (format & 0x1000) != 0,
                        .depth = format >> 13 & 3,
                        .rect = rect,
                        .length = lengthAndCommand & 0x0fffffff,
                        .cursorCommand = lengthAndCommand >> 28,
                        .flags = in.u8()};

    const auto previous = std::exchange(lastCounter_, packet.counter);
    if (previous && packet.counter != ((*previous + 1) & kCounterMask) && !options_.replaying)
        throw Violation{fmt::format("packet {} follows packet {}", packet.counter, *previous)};
    if (packet.length > 2 * kMemoryBytes)
        throw Violation{"a packet is longer than any picture"};
    packet_ = packet;
    payload_.clear();
    missedBytes_ = 0;
}

void Trigger5::finish(const Packet& packet) {
    if (missedBytes_ > 0)
        return;
    if (payload_.size() != packet.length)
        throw Violation{"a packet is longer than its header says"};
    if (packet.depth == 0)
        takePicture(packet);
    else
        takeCursor(packet);
    pictureChanged();
}

void Trigger5::takePicture(const Packet& packet) {
    const Rect& rect = packet.rect;
    const Rect needed = picture_.canvas().bounds().boundsWith(rect);
    if (options_.replaying && needed != picture_.canvas().bounds() &&
        needed.area() * kPixelBytes <= kMemoryBytes) {
        CanvasBuffer smaller = std::exchange(picture_, CanvasBuffer{needed.width(), needed.height()});
        const Canvas old = smaller.canvas();
        libyuv::ARGBCopy(old.pixels, old.stride, picture_.canvas().pixels, picture_.canvas().stride,
                         old.width, old.height);
    }

    const Canvas canvas = picture_.canvas();
    if (rect.empty() || needed != canvas.bounds())
        throw Violation{"a rectangle lies outside the picture"};
    if (rect.width() != canvas.width && (rect.left % 4 != 0 || rect.width() % 4 != 0))
        throw Violation{"a rectangle's x or width is no multiple of 4"};
    if (packet.flags != (packet.compressed ? 0x71 : 0x01))
        throw Violation{"a picture's flags do not match its coding"};
    if (packet.compressed)
        payload_ = expandTrigger5Pixels(payload_, rect.area());
    if (std::ssize(payload_) != rect.area() * kPixelBytes)
        throw Violation{"a packet's length does not match its rectangle"};
    libyuv::RGB24ToARGB(payload_.data(), rect.width() * kPixelBytes, canvas.at(rect.left, rect.top),
                        canvas.stride, rect.width(), rect.height());
}

void Trigger5::takeCursor(const Packet& packet) {
    enum : unsigned { Upload = 0, Show = 3, Hide = 5 };
    Cursor& cursor = cursors_[0];
    if (packet.cursorCommand == Upload && packet.rect.width() == kCursorSize &&
        packet.length == sizeof(CursorImage)) {
        cursor.width = cursor.height = kCursorSize;
        cursor.pixels = payload_;
    } else if (packet.length == 0 && (packet.cursorCommand == Show || packet.cursorCommand == Hide)) {
        cursor.visible = packet.cursorCommand == Show;
    } else {
        throw Violation{"a packet is neither a 24-bit picture nor a cursor command"};
    }
}

CanvasBuffer Trigger5::scanOut(size_t output) const {
    const bool shown = options_.replaying ? lastCounter_.has_value() : stage_ == Stage::Running;
    return output == 0 && shown ? picture_ : CanvasBuffer{};
}

} // namespace pb::sim
