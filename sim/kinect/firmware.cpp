#include "sim/kinect/firmware.hpp"

#include "sim/kinect/calibration.hpp"
#include "sim/kinect/modes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace pb::sim {
namespace {

using Registers = std::map<uint16_t, uint16_t>;

constexpr uint16_t kCommandMagic = 0x4d47; // "GM"
constexpr uint16_t kReplyMagic = 0x4252;   // "RB"

enum Opcode : uint16_t {
    kGetVersion = 0x00,
    kKeepAlive = 0x01,
    kReadRegister = 0x02,
    kWriteRegister = 0x03,
    kGetFixedParameters = 0x04,
    kGetMode = 0x05,
    kSetMode = 0x06,
    kListFiles = 0x13,
    kGetAlgorithmParameters = 0x16,
    kAccessSensor = 0x95,
    // The Xbox sends these three; their meaning is not known.
    kUnnamedSetting = 0x22,
    kUnnamedReport = 0x8d,
    kUnnamedQuery = 0x94,
};

/// These write flash, memory or the emitter's calibration.
constexpr auto kDamagingOpcodes = std::to_array<uint16_t>({13, 14, 15, 17, 21, 23, 24, 29, 31, 33});

constexpr auto kUnnamedReportWords = std::to_array<uint16_t>({1, 0, 2048, 2048, 155, 90, 88, 900, 0});
constexpr uint16_t kNormalMode = 1;

uint16_t valueOf(const Registers& registers, uint16_t number) {
    const auto found = registers.find(number);
    return found != registers.end() ? found->second : 0;
}

/// Starting depth or infrared lights it, and stopping depth puts it out.
bool projectorAfter(uint16_t number, uint16_t value, bool lit) {
    constexpr uint16_t kVideoControl = 0x05;
    constexpr uint16_t kDepthControl = 0x06;
    constexpr uint16_t kRunInfrared = 3;
    return number == kDepthControl ? value != 0 : lit || (number == kVideoControl && value == kRunInfrared);
}

} // namespace

void KinectFirmware::restart() {
    depthHasRun_ = false;
    projectorLit_ = false;
    cameraRegisters_ = {
        {0x15, 30}, // IR gain.
        {0x16, 1},  // Hole filter.
    };
    sensorRegisters_ = {
        {0x009, 0x0264}, // Exposure.
        {0x02b, 0x01ba}, // Three gains.
        {0x02c, 0x01d2}, //
        {0x02d, 0x01c8}, //
        {0x105, 0x0003}, // Sharpness.
        {0x106, 0x648e}, // Automatic modes.
        {0x25b, 0x8000}, // Flicker.
    };
}

uint16_t KinectFirmware::cameraRegister(uint16_t number) const {
    return valueOf(cameraRegisters_, number);
}

uint16_t KinectFirmware::sensorRegister(uint16_t address) const {
    return valueOf(sensorRegisters_, address);
}

std::optional<ByteVector> KinectFirmware::execute(Bytes message) {
    ByteReader in{message};
    const uint16_t magic = in.le16();
    const size_t words = in.le16();
    const uint16_t opcode = in.le16();
    const uint16_t tag = in.le16();
    if (!in.ok() || magic != kCommandMagic || in.rest().size() != 2 * words) {
        journal_.violation(fmt::format("a command of {} bytes has a wrong header", message.size()));
        return std::nullopt;
    }
    if (std::ranges::count(kDamagingOpcodes, opcode) != 0)
        journal_.violation(fmt::format("opcode {} writes flash, memory or emitter calibration", opcode));

    ByteVector data;
    ByteWriter dataOut{data};
    Status status = Status::UnknownError;
    if (failuresLeft_ > 0)
        --failuresLeft_;
    else
        status = dispatch(opcode, in, dataOut);
    if (!in.ok()) {
        status = Status::BadCommandSize;
        data.clear();
    }

    ByteVector reply;
    ByteWriter out{reply};
    out.le16(kReplyMagic).le16(1 + data.size() / 2).le16(opcode).le16(tag);
    out.le16(static_cast<uint16_t>(status)).bytes(data);
    return reply;
}

KinectFirmware::Status KinectFirmware::dispatch(uint16_t opcode, ByteReader& in, ByteWriter& out) {
    if (calibrationFails_ && (opcode == kGetFixedParameters || opcode == kGetAlgorithmParameters))
        return Status::UnknownError;
    switch (opcode) {
    case kWriteRegister: return writeRegisters(in);
    case kGetFixedParameters: return readFixedParameters(in, out);
    case kGetAlgorithmParameters: return readAlgorithmParameters(in, out);
    case kAccessSensor: return accessSensor(in, out);
    case kGetVersion: out.bytes(kinectVersion()); break;
    case kReadRegister: out.le16(cameraRegister(in.le16())); break;
    case kGetMode: out.le16(kNormalMode); break;
    case kSetMode: restart(); break;
    case kKeepAlive:
    case kUnnamedQuery: out.le16(0); break;
    case kUnnamedReport: out.bytes(asBytes(kUnnamedReportWords)); break;
    case kListFiles: // The model's flash is empty.
    case kUnnamedSetting: break;
    default: return Status::InvalidCommand;
    }
    return Status::Success;
}

KinectFirmware::Status KinectFirmware::writeRegisters(ByteReader& in) {
    do {
        const uint16_t number = in.le16();
        const uint16_t value = in.le16();
        if (in.ok()) {
            cameraRegisters_[number] = value;
            projectorLit_ = projectorAfter(number, value, projectorLit_);
        }
        depthHasRun_ = depthHasRun_ || depthRuns(*this);
    } while (!in.rest().empty());
    return Status::Success;
}

KinectFirmware::Status KinectFirmware::accessSensor(ByteReader& in, ByteWriter& out) {
    constexpr size_t kMostPairs = 12;
    constexpr size_t kPairBytes = 4;
    constexpr uint16_t kWriteBit = 0x8000;
    constexpr uint16_t kDoneBit = 0x4000;

    const size_t pairs = in.le16();
    if (pairs > kMostPairs || in.rest().size() != pairs * kPairBytes)
        return Status::BadParameters;
    while (!in.rest().empty()) {
        const uint16_t request = in.le16();
        const uint16_t value = in.le16();
        const uint16_t address = request & ~kWriteBit;
        if ((request & kWriteBit) != 0)
            sensorRegisters_[address] = value;
        out.le16(request | kDoneBit).le16(sensorRegister(address));
    }
    return Status::Success;
}

KinectFirmware::Status KinectFirmware::readFixedParameters(ByteReader& in, ByteWriter& out) const {
    constexpr size_t kLaterModelsExtra = 12;

    ByteVector parameters = kinectFixedParameters();
    if (laterModel_)
        ByteWriter{parameters}.zeros(kLaterModelsExtra);
    out.bytes(ByteReader{parameters}.skip(in.le16() * sizeof(uint32_t)).rest());
    return Status::Success;
}

KinectFirmware::Status KinectFirmware::readAlgorithmParameters(ByteReader& in, ByteWriter& out) {
    const auto block = kinectAlgorithmParameters(in.le16());
    in.skip(3 * sizeof(uint16_t)); // Format, resolution and frame rate.
    const size_t offset = in.le16() * sizeof(uint16_t);
    if (!block) {
        out.le16(0);
        return Status::BadParameters;
    }
    out.bytes(ByteReader{*block}.skip(offset).rest());
    return Status::Success;
}

} // namespace pb::sim
