#include "daemon/devices/wiimote/replay_rules.hpp"

#include "daemon/devices/wiimote/wiimote.hpp"

namespace pb::wiimote {
namespace {

namespace report_id {
enum : uint8_t {
    Rumble = 0x10,
    AskStatus = 0x15,
    Write = 0x16,
    Read = 0x17,
    Status = 0x20,
    Memory = 0x21,
    Acknowledgement = 0x22
};
}

std::optional<uint8_t> requestAnsweredBy(Bytes report) {
    ByteReader in{report};
    switch (in.u8()) {
    case report_id::Status: return report_id::AskStatus;
    case report_id::Memory: return report_id::Read;
    case report_id::Acknowledgement: return in.skip(2).u8();
    default: return std::nullopt;
    }
}

bool onlyRumbles(const UsbSetup& /*setup*/, Bytes request) {
    return ByteReader{request}.u8() == report_id::Rumble;
}

/// Every request carries the motor's state.
void ignoreMotor(recording::Question& question) {
    constexpr uint8_t kMotor = 0x01;
    if (question.data.size() > 1)
        question.data[1] &= ~kMotor;
}

/// Accepts what changes the remote, and makes up no memory.
ByteVector standIn(const recording::Question& question) {
    constexpr uint8_t kWantsAcknowledgement = 0x02;
    constexpr uint8_t kNoSuchAddress = 8;
    constexpr size_t kMemoryReportBytes = 22;
    ByteReader in{question.data};
    const uint8_t request = in.u8();
    const uint8_t flags = in.u8();
    if (request == report_id::Read) {
        ByteVector refusal{report_id::Memory, 0, 0, kNoSuchAddress, in.skip(1).u8(), in.u8()};
        refusal.resize(kMemoryReportBytes);
        return refusal;
    }
    if (request == report_id::Write || (flags & kWantsAcknowledgement) != 0)
        return {report_id::Acknowledgement, 0, 0, request, 0};
    return {};
}

} // namespace

constexpr std::array<recording::Dialect, 1> kDialects{{{.role = kRole,
                                                        .streamAwaitsRequests = true,
                                                        .simplify = ignoreMotor,
                                                        .isRelayed = onlyRumbles,
                                                        .standIn = standIn,
                                                        .requestAnsweredBy = requestAnsweredBy}}};

} // namespace pb::wiimote
