#include "daemon/devices/kinect/microphones.hpp"

#include "daemon/core/lateness_totals.hpp"
#include "daemon/core/unit.hpp"

namespace pb::kinect {
namespace {

constexpr AudioFormat kMicrophoneFormat{.bits = 32, .channels = kMicrophones, .rate = kSampleRate};
constexpr AudioFormat kEchoFormat{.bits = 16, .channels = 1, .rate = kSampleRate};

// Short transfers keep latency low and many of them ride out stalls. EHCI schedules up to 512 ms ahead,
// and these make 384 ms at the most.
constexpr UsbStream::Shape kSoundIn{
    .endpoint = 0x82, .packetSize = kSoundPacketBytes, .packetsPerTransfer = 8, .transfers = 24};
/// The endpoint's bInterval of 5 is a packet every 2 ms.
constexpr Duration kSoundTransferTime = 2ms * int64_t{kSoundIn.packetsPerTransfer};
constexpr UsbStream::Shape kReferenceOut{
    .endpoint = 0x02, .packetSize = kReferencePacketBytes, .packetsPerTransfer = 128, .transfers = 16};

/// The real firmware's endpoint has room for the microphones' packets and no more.
constexpr std::string_view kNoEchoChannel = "the Kinect has not sent this channel, and may never do so";

} // namespace

Microphones::Session::Session(Microphones& owner, SharedPart::Claim held)
    : claim{std::move(held)},
      watchdog{owner.context_.loop(), [&owner] { owner.giveUp(); }},
      assembler{{.microphones =
                     [this, &owner](Bytes block) {
                         watchdog.feed();
                         owner.microphones_.write(block);
                     },
                 .echoCancelled = [&owner](Bytes block) { owner.echoCancelled_.write(block); },
                 .lost = [&owner] { owner.microphones_.countDropped(kBlockFrames); }}},
      lateness{kSoundTransferTime, kSoundIn.transfers, owner.latenessTotals_},
      in{owner.part_.usb().link(), kSoundIn, [this](MutableBytes packet) { assembler.push(packet); },
         owner.endHandler(), &lateness},
      out{owner.part_.usb().link(), kReferenceOut, [this](MutableBytes packet) { reference.fill(packet); },
          owner.endHandler()} {}

Microphones::Microphones(DriverContext& context, Unit& unit, SharedPart& part,
                         std::function<void(bool)> liveChanged)
    : context_{context},
      part_{part},
      latenessTotals_{latenessTotals(unit)},
      liveChanged_{std::move(liveChanged)},
      microphones_{context, unit, std::string{kMainAudioStream}, kMicrophoneFormat,
                   [this] { followDemand(); }},
      echoCancelled_{context, unit, "aec", kEchoFormat, [this] { followDemand(); }} {
    configure(unit.settings());
}

void Microphones::configure(const Settings& settings) {
    const std::chrono::milliseconds jitterBuffer{settings.integer(kAudioBuffer)};
    microphones_.setJitterBuffer(jitterBuffer);
    echoCancelled_.setJitterBuffer(jitterBuffer);
}

void Microphones::followDemand() {
    const bool wanted = microphones_.wanted() || echoCancelled_.wanted();
    const bool wasLive = session_.has_value();
    bool busy = false;
    try {
        if (!wanted) {
            session_.reset();
        } else if (!wasLive) {
            SharedPart::Claim claim = part_.tryClaim();
            busy = !claim;
            if (claim)
                session_.emplace(*this, std::move(claim));
        }
    } catch (const Error& error) {
        context_.restartPart(kAudioRole, error);
    }
    if (busy)
        retry_ = context_.loop().after(kOtherProgramPoll, [this] { followDemand(); });
    microphones_.pause(std::string{busy ? kAnotherProgram : ""});
    const std::string_view noEcho = busy ? kAnotherProgram : kNoEchoChannel;
    echoCancelled_.pause(std::string{echoCancelled_.wanted() ? noEcho : ""});
    if (session_.has_value() != wasLive)
        liveChanged_(!wasLive);
}

void Microphones::giveUp() {
    context_.restartPart(kAudioRole, Error{"the microphones send nothing",
                                           "if this persists, unplug the Kinect's power for a moment"});
}

UsbStream::EndHandler Microphones::endHandler() {
    return [this](UsbStatus status) {
        context_.restartPart(kAudioRole, UsbError{"stream the microphones", status});
    };
}

} // namespace pb::kinect
