#include "decoders/wiimote/replies.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pb::wiimote {
namespace {

constexpr uint8_t kStatus = 0x20;
constexpr uint8_t kMemoryBlock = 0x21;
constexpr uint8_t kAcknowledgement = 0x22;

/// What follows the buttons. Nothing if the report has another id.
ByteReader payloadOf(Bytes report, uint8_t id) {
    ByteReader in{report};
    return in.u8() == id ? in.skip(2) : ByteReader{{}};
}

int batteryPercent(uint8_t level) {
    const double charge = 2.46 * level / 255 - 0.013; // Dolphin's fit to the Wii's gauge.
    return static_cast<int>(std::lround(100 * std::clamp(charge, 0.0, 1.0)));
}

/// Three bytes of top bits, then one with the low two bits of each.
RawAcceleration tenBitTriple(Bytes field) {
    return {field[0] << 2 | (field[3] >> 4 & 3), field[1] << 2 | (field[3] >> 2 & 3),
            field[2] << 2 | (field[3] & 3)};
}

std::optional<AccelerometerCalibration> calibrationIn(Bytes block) {
    constexpr unsigned kChecksumSeed = 0x55;
    constexpr int kFewestCountsPerG = 50; // About half the usual. Clones store nonsense.
    if (block.empty() || std::accumulate(block.begin(), block.end() - 1, kChecksumSeed) % 256 != block.back())
        return std::nullopt;
    const AccelerometerCalibration found{tenBitTriple(block), tenBitTriple(block.subspan(4))};
    const auto isPlausible = [](int zero, int oneG) { return oneG - zero >= kFewestCountsPerG; };
    return std::ranges::equal(found.zero, found.oneG, isPlausible) ? std::optional{found} : std::nullopt;
}

} // namespace

std::optional<Status> parseStatus(Bytes report) {
    ByteReader in = payloadOf(report, kStatus);
    const uint8_t flags = in.u8();
    const uint8_t battery = in.skip(2).u8();
    if (!in.ok())
        return std::nullopt;
    return Status{.batteryLow = (flags & 0x01) != 0,
                  .extension = (flags & 0x02) != 0,
                  .cameraOn = (flags & 0x08) != 0,
                  .leds = static_cast<uint8_t>(flags >> 4),
                  .batteryPercent = batteryPercent(battery)};
}

std::optional<Acknowledgement> parseAcknowledgement(Bytes report) {
    ByteReader in = payloadOf(report, kAcknowledgement);
    const Acknowledgement answer{.report = in.u8(), .error = in.u8()};
    return in.ok() ? std::optional{answer} : std::nullopt;
}

std::optional<MemoryBlock> parseMemoryBlock(Bytes report) {
    ByteReader in = payloadOf(report, kMemoryBlock);
    const uint8_t sizeAndError = in.u8();
    MemoryBlock block{.address = in.be16(), .error = static_cast<uint8_t>(sizeAndError & 0x0f)};
    if (block.error == 0)
        block.data = in.take((sizeAndError >> 4) + 1);
    return in.ok() ? std::optional{block} : std::nullopt;
}

std::string describeError(uint8_t code) {
    const auto meaning = [code] {
        switch (code) {
        case 4: return "the remote is busy";
        case 6: return "no such address space";
        case 7: return "the chip did not answer";
        case 8: return "no such address";
        default: return "meaning unknown";
        }
    };
    return fmt::format("error {} ({})", code, meaning());
}

Acceleration AccelerometerCalibration::apply(const RawAcceleration& raw) const {
    Acceleration inG{};
    for (size_t axis = 0; axis < inG.size(); ++axis)
        inG[axis] = static_cast<double>(raw[axis] - zero[axis]) / (oneG[axis] - zero[axis]);
    return inG;
}

std::optional<AccelerometerCalibration> parseFactoryCalibration(Bytes memory) {
    constexpr size_t kFirstCopyAt = 0x16;
    constexpr size_t kCopySize = 10;
    ByteReader in{memory};
    const auto first = calibrationIn(in.skip(kFirstCopyAt).take(kCopySize));
    return first ? first : calibrationIn(in.take(kCopySize));
}

bool namesRemote(std::string_view name) {
    return name.starts_with("Nintendo RVL-CNT-01") && !name.ends_with("-UC");
}

bool lacksCamera(Bytes extensionId) {
    constexpr uint16_t kBalanceBoard = 0x0402;
    constexpr uint16_t kProController = 0x0120;
    const uint16_t type = ByteReader{extensionId}.skip(4).be16();
    return type == kBalanceBoard || type == kProController;
}

} // namespace pb::wiimote
