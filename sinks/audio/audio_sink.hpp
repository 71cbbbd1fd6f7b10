#pragma once

#include "base/bytes.hpp"
#include "base/event_loop.hpp"

#include <algorithm>
#include <string>

namespace pb {

/// Interleaved, signed, little-endian samples. A frame is one sample of each channel.
struct AudioFormat {
    unsigned bits = 16; ///< 16 or 32.
    unsigned channels = 2;
    unsigned rate = 48000;

    size_t frameBytes() const { return size_t{bits} / 8 * channels; }
    size_t framesIn(Duration time) const { return static_cast<size_t>(time * rate / 1s); }
    Duration timeOf(size_t frames) const { return Duration{1s} * static_cast<int64_t>(frames) / rate; }

    bool operator==(const AudioFormat&) const = default;
};

inline bool isSilence(Bytes frames) {
    return std::ranges::all_of(frames, [](uint8_t byte) { return byte == 0; });
}

/// What programs do with a sink.
enum class AudioDirection { Record, Play };

/// The stream that a unit's PCM is named for: kinect0's "audio" is `kinect0`, and its "aec" `kinect0-aec`.
constexpr std::string_view kMainAudioStream = "audio";

struct AudioSpec {
    std::string name; ///< Like "kinect0-audio".
    AudioDirection direction = AudioDirection::Record;
    AudioFormat format;
    size_t blockFrames = 0; ///< What is played arrives in blocks of this size.
};

/// One place where programs record a device's sound, or play theirs to it. It is made, called and destroyed
/// on the loop that its factory was given, unless stated.
class AudioSink : Pinned {
public:
    /// Never called from the sink's constructor, nor after its destructor.
    struct Events {
        /// On the sink's loop: whether a program has the sink open. At first none has.
        std::function<void(bool)> inUse;
        /// On the sink's loop: it is of no more use, for this reason.
        std::function<void(const std::string&)> failed;
        /// On a thread of the sink's: the next block that programs played, as it falls due.
        std::function<void(Bytes)> played;
        /// Any thread: frames that were lost.
        std::function<void(size_t)> dropped;
        /// Any thread: frames came too late, so that a recording has silence before them.
        Task gap;
    };

    virtual ~AudioSink() = default;

    /// The name or path that programs open.
    virtual std::string location() const = 0;
    /// Whether the device is plugged in. Desktops list the sink only then.
    virtual void setPresent(bool /*present*/) {}
    /// Whole frames for programs to record, at the device's pace. `jitterBuffer` is how late they may come
    /// without a gap. Any thread, one at a time. Never waits.
    virtual void write(Bytes /*frames*/, Duration /*jitterBuffer*/) {}
};

class AudioSinkFactory : Pinned {
public:
    virtual ~AudioSinkFactory() = default;

    /// Throws an Error with the cure.
    virtual std::unique_ptr<AudioSink> open(const AudioSpec& spec, AudioSink::Events events) = 0;
};

} // namespace pb
