#include "daemon/devices/kinect/audio_commands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pb::kinect {
namespace {

constexpr uint8_t kCommandEndpoint = 0x01;
constexpr uint8_t kReplyEndpoint = 0x81;
constexpr uint32_t kCommandMagic = 0x06022009;
constexpr uint32_t kStatusMagic = 0x0a6fe000;

constexpr size_t kQueryBytes = 16;
constexpr size_t kOrderBytes = 20;
constexpr size_t kLoaderCommandBytes = 24;
constexpr size_t kCemdCommandBytes = 52;
constexpr size_t kPieceBytes = 0x4000;
constexpr size_t kCemdHeaderBytes = 20;

constexpr uint32_t kWriteMemory = 0x03;
constexpr uint32_t kLaunch = 0x04;
constexpr uint32_t kBeginCemd = 0x133;
constexpr uint32_t kWriteCemd = 0x134;
constexpr uint32_t kEndCemd = 0x135;

constexpr auto kBulkTimeout = 5s;
constexpr auto kDrainTimeout = 50ms;
constexpr unsigned kMostStaleReplies = 8;

} // namespace

void AudioCommands::order(uint32_t command, uint32_t argument) {
    run({.command = command, .argument = argument, .size = kOrderBytes});
}

ByteVector AudioCommands::query(uint32_t command, uint32_t length) {
    send({.command = command, .length = length, .size = kQueryBytes});
    const Bytes reply = receive();
    if (reply.size() != length) // Firmware that lacks the command sends only a status.
        throw Error{fmt::format("the audio part does not answer command {:#x}", command)};
    ByteVector data{reply.begin(), reply.end()};
    checkStatus(command, receive());
    return data;
}

void AudioCommands::upload(const FirmwareImage& image) {
    tag_ = 0; // Known uploaders count from the start.
    writePieces({.command = kWriteMemory, .argument = image.loadAddress, .size = kLoaderCommandBytes},
                image.content);
    send({.command = kLaunch, .argument = image.entryPoint, .size = kLoaderCommandBytes});
    try {
        checkStatus(kLaunch, receive());
    } catch (const UsbError&) {
        // It may leave before it has answered. Until its hub notices, that looks like any failed transfer.
        return;
    }
}

void AudioCommands::uploadCemd(Bytes data) {
    const auto size = static_cast<uint32_t>(data.size());
    run({.command = kBeginCemd, .argument = size, .size = kCemdCommandBytes});
    writePieces({.command = kWriteCemd, .size = kCemdCommandBytes}, data);
    run({.command = kEndCemd,
         .argument = static_cast<uint32_t>(size - kCemdHeaderBytes),
         .size = kCemdCommandBytes});
}

/// The request's argument is where the first piece goes.
void AudioCommands::writePieces(Request request, Bytes data) {
    while (!data.empty()) {
        request.length = static_cast<uint32_t>(std::min(data.size(), kPieceBytes));
        run(request, data.first(request.length));
        request.argument += request.length;
        data = data.subspan(request.length);
    }
}

void AudioCommands::run(const Request& request, Bytes data) {
    dataOwed_ = dataOwed_ || !data.empty();
    send(request);
    if (!data.empty()) {
        write(data);
        dataOwed_ = false;
    }
    checkStatus(request.command, receive());
}

void AudioCommands::drain() {
    try {
        for (unsigned reply = 0; reply < kMostStaleReplies; ++reply)
            usb_.bulkIn(kReplyEndpoint, reply_, kDrainTimeout);
    } catch (const UsbError& error) {
        if (error.status() != UsbStatus::TimedOut)
            throw;
    }
}

void AudioCommands::send(const Request& request) {
    const bool wasFree = std::exchange(lastClaim_, part_.timesClaimed()) != part_.timesClaimed();
    if (!std::exchange(inStep_, false) || wasFree)
        drain();
    ByteVector message;
    ByteWriter out{message};
    out.le32(kCommandMagic).le32(++tag_).le32(request.length).le32(request.command).le32(request.argument);
    message.resize(request.size);
    write(message);
}

void AudioCommands::write(Bytes data) {
    noteTimeout([&] { usb_.bulkOut(kCommandEndpoint, data, kBulkTimeout); });
}

Bytes AudioCommands::receive() {
    Bytes reply;
    noteTimeout([&] { reply = usb_.bulkIn(kReplyEndpoint, reply_, kBulkTimeout); });
    return reply;
}

void AudioCommands::noteTimeout(const std::function<void()>& transfer) {
    timedOut_ = false;
    try {
        transfer();
    } catch (const UsbError& error) {
        timedOut_ = error.status() == UsbStatus::TimedOut;
        throw;
    }
}

void AudioCommands::checkStatus(uint32_t command, Bytes status) {
    constexpr std::string_view kCure = "if this persists, unplug the Kinect's power for a moment";
    ByteReader in{status};
    const bool isOurs = in.le32() == kStatusMagic && in.le32() == tag_;
    const uint32_t verdict = in.le32();
    if (!isOurs || !in.ok())
        throw Error{fmt::format("the audio part's answer to command {:#x} makes no sense", command), kCure};
    inStep_ = true;
    if (verdict != 0)
        throw Error{fmt::format("the audio part refused command {:#x} with status {}", command, verdict),
                    kCure};
}

} // namespace pb::kinect
