#include "sim/cubeeye/firmware.hpp"

#include "sim/cubeeye/scene.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace pb::sim {
namespace {

enum Selector : uint8_t { kBridge = 1, kRegisters, kBulkFlash, kPages, kLaser };

constexpr size_t kPageBytes = 256;
constexpr uint32_t kReadPage = 0x0020;

bool harmsFlash(uint8_t selector, uint32_t code) {
    return selector == kBulkFlash || (selector == kPages && code >> 16 == 0x0120) ||
           (selector == kBridge && code >> 8 == 0x030008) || (selector == kRegisters && code == 0x01100890);
}

void seal(ByteVector& page) {
    page.resize(kPageBytes - 1);
    uint8_t checksum = 0;
    for (const uint8_t byte : page)
        checksum ^= byte;
    page.push_back(checksum);
}

ByteVector identityPage(const std::string& serial) {
    constexpr size_t kVendorAt = 10;
    constexpr size_t kBridgeSerialAt = 49;
    ByteVector page{'I', '2', '0', '0', 'D'};
    page.resize(kVendorAt);
    ByteWriter{page}.le16(0x3674).zeros(2).le16(0x0200).zeros(2).bytes(asBytes(serial));
    page.resize(kBridgeSerialAt);
    ByteWriter{page}.bytes(asBytes(serial));
    seal(page);
    return page;
}

ByteVector lensPageIn(CubeEyeLensPage state) {
    ByteVector page;
    if (state != CubeEyeLensPage::Uncalibrated) {
        const auto [fx, fy, cx, cy, k1, k2, k3] = kCubeEyeLens;
        for (const float value : {fx, fy, cx, cy, k1, k2, k3})
            ByteWriter{page}.leFloat(value);
    }
    seal(page);
    if (state == CubeEyeLensPage::BadChecksum)
        page.back() ^= 0x20; // As if the real checksum had another rule.
    if (state == CubeEyeLensPage::Garbled)
        page[3] ^= 0x04; // fx becomes 100,000.
    return page;
}

} // namespace

CubeEyeFirmware::CubeEyeFirmware(std::string serial, CubeEyeLensPage lensPage,
                                 std::shared_ptr<Journal> journal)
    : serial_{std::move(serial)}, lensPage_{lensPage}, journal_{std::move(journal)} {}

size_t CubeEyeFirmware::controlLength(uint8_t selector) {
    constexpr std::array<size_t, kSelectors + 1> kLengths{0, 20, 20, 263, 260, 8};
    return selector < kLengths.size() ? kLengths[selector] : 0;
}

bool CubeEyeFirmware::execute(uint8_t selector, Bytes request) {
    ByteReader in{request};
    const uint32_t code = in.be32();
    const uint32_t value = in.le32();
    const auto refuse = [&](std::string_view why) {
        journal_->violation(fmt::format("command {:08x} on selector {} {}", code, selector, why));
        return false;
    };
    if (harmsFlash(selector, code))
        return refuse("writes the flash");
    if (request.size() != controlLength(selector) ||
        std::ranges::count(in.rest(), 0) != std::ssize(in.rest()))
        return refuse("is not padded with zeros to the control's length");
    if (write(selector, code, value))
        return true;
    const ByteVector data = read(selector, code);
    if (data.empty() || value != 0)
        return refuse("was never seen on a real camera");

    ByteVector& reply = replies_[selector];
    reply.clear();
    ByteWriter{reply}.be32(code).bytes(data);
    return true;
}

bool CubeEyeFirmware::write(uint8_t selector, uint32_t code, uint32_t value) {
    constexpr uint32_t kModulations = 3;
    if (selector == kLaser && code == 0x01800016 && value <= 1)
        flip(laserOn_, "laser", value == 1);
    else if (selector == kRegisters && code == 0x01029400 && value <= 1)
        flip(sensorOn_, "sensor", value == 1);
    else
        return selector == kRegisters && code == 0x010100d0 && value < kModulations;
    return true;
}

/// Empty if the command is no read. The versions and the preset are made up.
ByteVector CubeEyeFirmware::read(uint8_t selector, uint32_t code) const {
    if (selector == kPages && code >> 16 == kReadPage)
        return page(static_cast<uint16_t>(code));
    const std::map<std::pair<uint8_t, uint32_t>, ByteVector> answers{
        {{kBridge, 0x02000001}, {serial_.begin(), serial_.end()}},
        {{kBridge, 0x02000002}, {0x01, 0x05}},
        {{kBridge, 0x02000003}, {0x03, 0x00}},
        {{kRegisters, 0x0010000d}, {0x02, 0x0a}},
        {{kRegisters, 0x00040081}, {0x01}},
        {{kRegisters, 0x000100d0}, {0x00}},
        {{kLaser, 0x00800017}, {static_cast<uint8_t>(laserOn_)}},
    };
    const auto found = answers.find({selector, code});
    return found != answers.end() ? found->second : ByteVector{};
}

/// A page whose real content is unknown counts up from the low byte of its number.
ByteVector CubeEyeFirmware::page(uint16_t number) const {
    constexpr uint16_t kLensPage = 5;
    if (number == 0)
        return identityPage(serial_);
    if (number == kLensPage)
        return lensPageIn(lensPage_);
    ByteVector filler;
    while (filler.size() < kPageBytes)
        ByteWriter{filler}.u8(number + filler.size());
    return filler;
}

Bytes CubeEyeFirmware::reply(uint8_t selector) {
    ByteVector& reply = replies_[selector];
    reply.resize(controlLength(selector));
    return reply;
}

void CubeEyeFirmware::force(bool on) {
    flip(sensorOn_, "sensor", on);
    flip(laserOn_, "laser", on);
}

void CubeEyeFirmware::flip(bool& state, const std::string& part, bool on) {
    if (std::exchange(state, on) != on)
        journal_->event(part + (on ? " on" : " off"));
}

} // namespace pb::sim
