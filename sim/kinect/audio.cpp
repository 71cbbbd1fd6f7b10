#include "sim/kinect/audio.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pb::sim {
namespace {

using Kind = KinectProgram::Kind;

constexpr uint32_t kAudioCommandMagic = 0x06022009;
constexpr uint32_t kStatusMagic = 0x0a6fe000;
constexpr uint32_t kImageMagic = 0xca77f00d;

enum AudioCode : uint32_t {
    kLoaderVersion = 0x00,
    kWriteMemory = 0x03,
    kLaunch = 0x04,
    kLed = 0x10,
    kBeginCemd = 0x133,
    kWriteCemd = 0x134,
    kEndCemd = 0x135,
    kState = 0x8032,
    kTilt = 0x803b,
};

constexpr size_t kStateCommandBytes = 16;
constexpr size_t kHeadCommandBytes = 20;
constexpr size_t kLoaderCommandBytes = 24;
constexpr size_t kCemdCommandBytes = 52;
constexpr size_t kLargestPiece = 0x4000;
constexpr size_t kBulkPacketBytes = 512;
constexpr size_t kVersionBytes = 96;
constexpr size_t kStateBytes = 104;
constexpr size_t kCemdHeaderBytes = 20;
constexpr size_t kUacFramesPerPacket = 16;
constexpr unsigned kMicrophones = 4;

constexpr std::array kColours{"off", "blink-green", "green", "red"}; // From 1.

bool failsOnceMore(unsigned& failuresLeft) {
    if (failuresLeft == 0)
        return false;
    --failuresLeft;
    return true;
}

KinectProgram programIn(Bytes image) {
    const auto says = [&](std::string_view words) {
        return asText(image).find(words) != std::string_view::npos;
    };
    if (says("crash"))
        return {};
    return {.kind = says("UACFirmware") ? Kind::Uac : Kind::Xbox, .tilts = !says("no motor")};
}

} // namespace

KinectAudio::KinectAudio(KinectAudioOptions options, std::shared_ptr<KinectHead> head,
                         std::shared_ptr<Journal> journal)
    : UsbModel{describeKinectAudio(options)},
      options_{std::move(options)},
      head_{std::move(head)},
      journal_{std::move(journal)},
      microphones_{options_.sound} {}

uint64_t KinectAudio::blocksSent() const {
    const std::lock_guard lock{mutex_};
    return microphones_.blocksSent();
}

uint64_t KinectAudio::wrongReferences() const {
    const std::lock_guard lock{mutex_};
    return microphones_.wrongReferences();
}

unsigned KinectAudio::resets() const {
    const std::lock_guard lock{mutex_};
    return resets_;
}

ByteVector KinectAudio::uploaded() const {
    const std::lock_guard lock{mutex_};
    return uploaded_;
}

void KinectAudio::reset() {
    const std::lock_guard lock{mutex_};
    ++resets_;
    configurations_ = 0;
    replies_.clear();
    awaited_ = 0;
    launched_.reset();
    faults_.stuck = false;
}

void KinectAudio::configure() {
    const std::lock_guard lock{mutex_};
    // No violation, because on vhci-hcd this is all that a model sees of a port reset.
    resets_ += configurations_++ > 0 ? 1 : 0;
}

/// The audio class sets the sample rate, of which there is only one.
UsbAnswer KinectAudio::controlOut(const UsbSetup& /*setup*/, Bytes data) {
    return options_.program.kind == Kind::Uac ? UsbResult{.length = data.size()} : kStall;
}

UsbAnswer KinectAudio::dataIn(uint8_t /*endpoint*/, MutableBytes buffer) {
    const std::lock_guard lock{mutex_};
    if (replies_.empty())
        return std::nullopt;
    const UsbResult result = replyWith(replies_.front(), buffer);
    replies_.pop_front();
    if (launched_ && replies_.empty() && options_.restart)
        options_.restart(*launched_);
    return launched_ && faults_.leavesEarly ? UsbResult{.status = UsbStatus::Failed} : result;
}

UsbAnswer KinectAudio::dataOut(uint8_t /*endpoint*/, Bytes data) {
    const std::lock_guard lock{mutex_};
    if (!replies_.empty() || launched_)
        return std::nullopt; // It takes nothing new until its last answer has been read.
    if (faults_.stuck)
        return UsbResult{.length = data.size()};
    if (awaited_ > 0 && failsOnceMore(faults_.lostPieces))
        return UsbResult{.status = UsbStatus::Failed};
    if (awaited_ > 0) {
        takePiece(data);
        return UsbResult{.length = data.size()};
    }

    ByteReader in{data};
    if (!require(in.le32() == kAudioCommandMagic, "a command to the audio part lacks its magic number"))
        return kStall;
    const Command command{in.le32(), in.le32(), in.le32(), in.le32(), data.size()};
    tag_ = command.tag;
    const bool success =
        options_.program.kind == Kind::BootLoader ? obeyAsBootLoader(command) : obeyAsFirmware(command);
    if (awaited_ == 0)
        finish(success);
    return UsbResult{.length = data.size()};
}

bool KinectAudio::obeyAsBootLoader(const Command& command) {
    if (command.size != kLoaderCommandBytes)
        return command.code == kLed && obeyAsHead(command);
    switch (command.code) {
    case kLoaderVersion: replies_.emplace_back(kVersionBytes); return true;
    case kWriteMemory:
        if (uploaded_.empty() || command.argument == loadAddress_) {
            uploaded_.clear();
            loadAddress_ = command.argument;
        }
        return expectPiece(command, command.argument - loadAddress_);
    case kLaunch: return launch(command.argument);
    default: return false;
    }
}

bool KinectAudio::obeyAsFirmware(const Command& command) {
    if (command.size != kCemdCommandBytes)
        return obeyAsHead(command);
    switch (command.code) {
    case kBeginCemd:
        uploaded_.clear();
        cemdSize_ = command.argument;
        return true;
    case kWriteCemd: return expectPiece(command, command.argument);
    case kEndCemd:
        if (!require(uploaded_.size() == cemdSize_ && command.argument + kCemdHeaderBytes == cemdSize_,
                     "the CEMD data is not of the size announced"))
            return false;
        journal_->event("cemd loaded");
        return true;
    default: return false;
    }
}

bool KinectAudio::obeyAsHead(const Command& command) {
    if (options_.model == KinectModel::Xbox1414)
        return false;
    const bool hasArgument = command.size == kHeadCommandBytes;
    if (hasArgument && command.code == kLed && !faults_.refusesLed &&
        command.argument - 1 < kColours.size()) {
        head_->setLed(kColours.at(command.argument - 1));
        return true;
    }
    if (!options_.program.tilts)
        return false;
    if (hasArgument && command.code == kTilt) {
        head_->tilt(static_cast<int32_t>(command.argument));
        return true;
    }
    if (command.size != kStateCommandBytes || command.code != kState || command.length != kStateBytes)
        return false;
    if (failsOnceMore(faults_.failedStates))
        return false;

    const KinectHead::Reading reading = head_->read();
    ByteVector& state = replies_.emplace_back();
    ByteWriter out{state};
    out.zeros(4 * sizeof(uint32_t));
    for (const int axis : reading.counts)
        out.le32(axis);
    out.le32(faults_.angle.value_or(static_cast<int32_t>(std::lround(reading.degrees))));
    state.resize(kStateBytes);
    return true;
}

bool KinectAudio::expectPiece(const Command& command, size_t offset) {
    if (!require(command.length > 0 && command.length <= kLargestPiece && offset == uploaded_.size(),
                 fmt::format("a piece of {} bytes for offset {} does not continue the upload", command.length,
                             offset)))
        return false;
    awaited_ = command.length;
    return true;
}

void KinectAudio::takePiece(Bytes data) {
    // A short packet would end the piece early.
    const bool fits = data.size() == awaited_ ||
                      (!data.empty() && data.size() < awaited_ && data.size() % kBulkPacketBytes == 0);
    awaited_ = require(fits, "a piece is not of the length announced") ? awaited_ - data.size() : 0;
    uploaded_.insert(uploaded_.end(), data.begin(), data.end());
    if (awaited_ == 0)
        finish(fits);
}

bool KinectAudio::launch(uint32_t entryPoint) {
    ByteReader header{uploaded_};
    const bool whole = header.le32() == kImageMagic &&
                       header.skip(4 * sizeof(uint16_t)).le32() == loadAddress_ &&
                       header.le32() <= uploaded_.size() && header.le32() == entryPoint;
    if (!require(whole, "the firmware that was started is not whole, or not where its header says"))
        return false;
    launched_ = programIn(uploaded_);
    journal_->event("firmware started");
    return true;
}

bool KinectAudio::require(bool condition, const std::string& otherwise) {
    if (!condition)
        journal_->violation(otherwise);
    return condition;
}

void KinectAudio::finish(bool success) {
    ByteWriter{replies_.emplace_back()}.le32(kStatusMagic).le32(tag_).le32(success ? 0 : 1);
}

UsbResult KinectAudio::isoIn(uint8_t /*endpoint*/, MutableBytes packet, TimePoint when) {
    const std::lock_guard lock{mutex_};
    if (options_.program.kind != Kind::Uac)
        return replyWith(microphones_.poll(when), packet);

    ByteVector frames;
    ByteWriter out{frames};
    for (size_t frame = 0; frame < kUacFramesPerPacket; ++frame, ++uacFrames_) {
        for (unsigned microphone = 0; microphone < kMicrophones; ++microphone)
            out.le32(kinectSample(microphone, uacFrames_));
    }
    return replyWith(frames, packet);
}

void KinectAudio::isoOut(uint8_t /*endpoint*/, Bytes packet, TimePoint when) {
    const std::lock_guard lock{mutex_};
    if (options_.program.kind == Kind::Xbox)
        microphones_.takeReference(packet, when);
}

} // namespace pb::sim
