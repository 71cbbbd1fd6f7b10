#include "daemon/devices/kinect/microphones.hpp"

#include "daemon/core/unit.hpp"

namespace pb::kinect {
namespace {

constexpr AudioFormat kMicrophoneFormat{.bits = 32, .channels = kMicrophones, .rate = kSampleRate};
constexpr AudioFormat kEchoFormat{.bits = 16, .channels = 1, .rate = kSampleRate};

// Short transfers keep latency low and many of them ride out stalls. EHCI schedules up to 512 ms ahead,
// and these make 384 ms at the most.
constexpr UsbStream::Shape kSoundIn{
    .endpoint = 0x82, .packetSize = kSoundPacketBytes, .packetsPerTransfer = 8, .transfers = 24};
constexpr UsbStream::Shape kReferenceOut{
    .endpoint = 0x02, .packetSize = kReferencePacketBytes, .packetsPerTransfer = 128, .transfers = 16};

} // namespace

Microphones::Session::Session(Microphones& owner)
    : watchdog{owner.context_.loop(), [&owner] { owner.giveUp(); }},
      assembler{{.microphones =
                     [this, &owner](Bytes block) {
                         watchdog.feed();
                         owner.microphones_.write(block);
                     },
                 .echoCancelled = [&owner](Bytes block) { owner.echoCancelled_.write(block); },
                 .lost = [&owner] { owner.microphones_.countDropped(kBlockFrames); }}},
      in{owner.link_, kSoundIn, [this](MutableBytes packet) { assembler.push(packet); }, owner.endHandler()},
      out{owner.link_, kReferenceOut, [this](MutableBytes packet) { reference.fill(packet); },
          owner.endHandler()} {}

Microphones::Microphones(DriverContext& context, Unit& unit, UsbLink& link,
                         std::function<void(bool)> liveChanged)
    : context_{context},
      link_{link},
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
    echoCancelled_.pause(echoCancelled_.wanted() ? "the Kinect has not sent this channel" : "");
    if (wanted == session_.has_value())
        return;
    session_.reset();
    try {
        if (wanted)
            session_.emplace(*this);
    } catch (const Error& error) {
        context_.restartPart(kAudioRole, error);
    }
    liveChanged_(session_.has_value());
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
