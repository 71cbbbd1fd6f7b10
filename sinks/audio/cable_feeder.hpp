#pragma once

#include "sinks/audio/audio_sink.hpp"

#include <optional>

namespace pb {

/// The end of a loopback cable that is played into. The cable has a clock of its own, and while it is stopped
/// its readers get silence.
class CableInput : Pinned {
public:
    virtual ~CableInput() = default;

    /// Frames that wait to be played, or nothing if the cable ran dry.
    virtual std::optional<size_t> level() = 0;
    /// How many frames there was room for, or nothing if the cable ran dry.
    virtual std::optional<size_t> queue(Bytes frames) = 0;
    /// Stops and empties the cable.
    virtual void clear() = 0;
    virtual void start() = 0;
    /// Makes the cable's clock faster than nominal by this many parts per million.
    virtual void setSpeed(double ppm) = 0;
};

/// Feeds a device's frames into a cable, and steers the cable's clock so that it follows the device's. No
/// frame is resampled, repeated or left out. Frames that come too late follow a gap, and the backlog that
/// they bring protects against the next stall while it slowly drains. One thread at a time.
class CableFeeder {
public:
    struct Outcome {
        bool gap = false;
        size_t dropped = 0; ///< Frames.
    };

    CableFeeder(CableInput& cable, const AudioFormat& format);

    /// `jitterBuffer` is the level to hold, measured just before each write.
    Outcome write(Bytes frames, Duration jitterBuffer);
    /// Forgets what is queued. The next frames begin a new recording.
    void reset();

private:
    size_t begin(Bytes frames, Duration jitterBuffer);
    void steer(Duration excess, size_t frames);

    CableInput& cable_;
    AudioFormat format_;
    ByteVector silence_;
    bool running_ = false;

    size_t windowFrames_ = 0;
    double windowExcess_ = 0; ///< Seconds, each weighted by its frames.
    double drift_ = 0;        ///< What the device's clock is known to gain, in parts per million.
};

} // namespace pb
