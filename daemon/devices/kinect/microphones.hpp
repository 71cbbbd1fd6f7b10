#pragma once

#include "daemon/core/outputs/audio_lease.hpp"
#include "daemon/core/watchdog.hpp"
#include "daemon/devices/kinect/shared_part.hpp"
#include "daemon/transport/usb_stream.hpp"
#include "decoders/kinect/sound.hpp"

namespace pb::kinect {

constexpr std::string_view kAudioRole = "audio";

inline constexpr IntegerSetting kAudioBuffer{
    {.key = "audio-buffer",
     .defaultText = "50",
     .min = 20,
     .max = 2000,
     .unit = "ms",
     .help = "How much of the microphones' sound is held in reserve. Raise it "
             "if audio gaps show in status. It adds as much latency, and "
             "takes full effect with the next recording."}};

/// The microphones under the Xbox firmware. They stream while either of their PCMs is open.
class Microphones : Pinned {
public:
    Microphones(DriverContext& context, Unit& unit, SharedPart& part, std::function<void(bool)> liveChanged);

    void configure(const Settings& settings);

private:
    /// The transfers in both directions, from start to stop.
    struct Session {
        Session(Microphones& owner, SharedPart::Claim held);

        SharedPart::Claim claim;
        Watchdog watchdog;
        SoundAssembler assembler;
        ReferenceStream reference;
        LatenessMeter lateness;
        UsbStream in;
        UsbStream out; // Queued second.
    };

    void followDemand();
    void giveUp();
    UsbStream::EndHandler endHandler();

    DriverContext& context_;
    SharedPart& part_;
    const LatenessMeter::Totals latenessTotals_;
    std::function<void(bool)> liveChanged_;
    MicrophoneLease microphones_;
    MicrophoneLease echoCancelled_;
    EventLoop::Source retry_;
    std::optional<Session> session_;
};

} // namespace pb::kinect
