#pragma once

#include "sinks/audio/audio_sink.hpp"

#include <map>
#include <optional>

namespace pb::test {

/// What a program that uses one sound device would do and hear. Any thread.
class MemorySound : Pinned {
public:
    explicit MemorySound(EventLoop& loop) : loop_{loop} {}

    void setInUse(bool inUse);
    /// Whether a desktop would list it.
    bool isPresent() const;

    /// All that has been recorded, once that is `bytes` or more. Throws if it never is.
    ByteVector recorded(size_t bytes = 0) const;
    void forget();
    /// Waits for the device, then hands it `samples` at once. The last block is filled up with silence.
    void play(Bytes samples);

private:
    friend class MemoryAudioSinks;
    class Sink;

    void announce();

    EventLoop& loop_;
    mutable std::mutex mutex_;
    std::optional<AudioSink::Events> events_;
    AudioSpec spec_;
    bool inUse_ = false;
    bool present_ = false;
    ByteVector recorded_;
};

class MemoryAudioSinks : public AudioSinkFactory {
public:
    explicit MemoryAudioSinks(EventLoop& loop) : loop_{loop} {}

    /// `name` is like "kinect0-audio". It exists before the daemon opens it, and after. Any thread.
    MemorySound& node(const std::string& name);

    std::unique_ptr<AudioSink> open(const AudioSpec& spec, AudioSink::Events events) override;

private:
    EventLoop& loop_;
    std::mutex mutex_;
    std::map<std::string, MemorySound> nodes_;
};

} // namespace pb::test
