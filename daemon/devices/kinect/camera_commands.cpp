#include "daemon/devices/kinect/camera_commands.hpp"

#include "daemon/core/agreed.hpp"

#include <fmt/format.h>

#include <array>
#include <thread>

namespace pb::kinect {
namespace {

constexpr UsbSetup kSend{.type = 0x40};
constexpr UsbSetup kReceive{.type = 0xc0};

constexpr int kAttempts = 3;
constexpr auto kTransferTimeout = 1s;
/// As in PrimeSense's driver. A camera that says "not ready" is at work, and must not get a second command.
constexpr auto kReplyDeadline = 5s;
/// No attempt begins later than this after the first.
constexpr auto kLastAttempt = kReplyDeadline + 1s;
constexpr auto kRetryPause = 100ms;
constexpr auto kPollPause = 1ms;
/// A late reply is asked for ever less often.
constexpr int kWaitPerPause = 16;

} // namespace

ByteVector CameraCommands::run(const Command& command) {
    const TimePoint begun = Clock::now();
    for (int tried = 1;; ++tried) {
        try {
            return attempt(command);
        } catch (const Error& error) {
            if (tried == kAttempts || isGone(error) || Clock::now() - begun > kLastAttempt)
                throw;
        }
        std::this_thread::sleep_for(kRetryPause);
    }
}

ByteVector CameraCommands::attempt(const Command& command) {
    const uint16_t tag = tag_++;
    const auto opcode = static_cast<unsigned>(command.opcode);
    usb_.controlOut(kSend, encodeCommand(command, tag), kTransferTimeout);

    std::array<uint8_t, kReplyBufferSize> buffer{};
    for (const TimePoint sent = Clock::now(); Clock::now() < sent + kReplyDeadline;) {
        std::this_thread::sleep_for(std::max<Duration>(kPollPause, (Clock::now() - sent) / kWaitPerPause));
        const Reply reply =
            parseReply(usb_.controlIn(kReceive, buffer, kTransferTimeout), command.opcode, tag);
        if (reply.succeeded())
            return {reply.payload.begin(), reply.payload.end()};
        if (reply.state == ReplyState::Answered || reply.state == ReplyState::Malformed) {
            const std::string_view how =
                reply.state == ReplyState::Answered ? describeStatus(reply.status) : "garbled reply";
            throw Error{fmt::format("the camera failed command {:#04x}: {}", opcode, how),
                        "if this persists, check its power supply and replug it"};
        }
    }
    throw UsbError{fmt::format("run camera command {:#04x}", opcode), UsbStatus::TimedOut};
}

void CameraCommands::write(RegisterWrite write) {
    run({Opcode::WriteRegister, {static_cast<uint16_t>(write.target), write.value}});
}

void CameraCommands::write(std::span<const RegisterWrite> writes) {
    for (const RegisterWrite each : writes)
        write(each);
}

void CameraCommands::update(SensorField field, uint16_t bits) {
    constexpr uint16_t kOnePair = 1;
    constexpr uint16_t kWrite = 0x8000;
    constexpr uint16_t kDone = 0x4000;

    // The other bits are written back, and stay until the power goes.
    const ByteVector reply =
        agreedAnswer([&] { return run({Opcode::ColourSensor, {kOnePair, field.address, 0}}); });
    ByteReader in{reply};
    const uint16_t address = in.skip(2).le16();
    const uint16_t before = in.le16();
    if (!in.ok() || (address & ~kDone) != field.address)
        throw Error{fmt::format("the colour sensor did not give its register {:#x}", field.address),
                    "if this persists, check the power supply and replug the Kinect"};

    const auto after = static_cast<uint16_t>((before & ~field.mask) | (bits & field.mask));
    if (after != before)
        run({Opcode::ColourSensor, {kOnePair, static_cast<uint16_t>(field.address | kWrite), after}});
}

} // namespace pb::kinect
