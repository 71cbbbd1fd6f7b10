#pragma once

#include "daemon/core/driver.hpp"
#include "daemon/core/outputs/demand.hpp"
#include "sinks/audio/audio_sink.hpp"

namespace pb {

class AudioOutput;

/// A driver's hold on one of its unit's sound devices, which desktops list for as long as this lives.
/// Programs that have it open outlast it, in silence. Made and destroyed on the device's thread.
class AudioLease : Pinned {
public:
    /// A program has the device open. Any thread.
    bool wanted() const { return demand_.wanted(); }
    /// Frames that were lost on the driver's side. Any thread.
    void countDropped(uint64_t frames);
    /// Says in `status` why there is no sound, until the next frames.
    void pause(std::string notice);

protected:
    AudioLease(DriverContext& context, Unit& unit, const std::string& name, AudioSpec spec,
               std::function<void(Bytes)> played, Task demandChanged);
    ~AudioLease();

    AudioOutput& output() { return output_; }

private:
    AudioOutput& output_;
    Demand demand_;
};

/// Sound that programs record. It must outlive the threads that write to it.
class MicrophoneLease : public AudioLease {
public:
    /// `demandChanged` runs on the device's loop after wanted() changed, and once at the start.
    MicrophoneLease(DriverContext& context, Unit& unit, const std::string& name, const AudioFormat& format,
                    Task demandChanged);

    /// Whole frames, at the device's pace, which recordings then follow. Any thread. Never waits.
    void write(Bytes frames);
    /// How late frames may come without leaving a gap. It adds as much latency.
    void setJitterBuffer(Duration jitterBuffer);
};

/// Sound that programs play.
class SpeakerLease : public AudioLease {
public:
    /// While wanted(), `played` gets blocks of exactly `blockFrames` as they fall due by the system's clock.
    /// It runs on another thread, perhaps before the constructor has returned but never after the destructor.
    /// It must not throw. If it is held up for less than three seconds, the blocks follow in a burst and none
    /// is lost. `demandChanged` runs on the device's loop after wanted() changed, and once at the start.
    SpeakerLease(DriverContext& context, Unit& unit, const std::string& name, const AudioFormat& format,
                 size_t blockFrames, std::function<void(Bytes)> played, Task demandChanged);
};

} // namespace pb
