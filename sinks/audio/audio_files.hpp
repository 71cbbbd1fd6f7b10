#pragma once

#include "sinks/audio/audio_sink.hpp"
#include "sinks/file/file_sink.hpp"

namespace pb {

/// Publishes sound as WAV files named after the streams, for machines that cannot load modules. Microphones
/// are recorded all the time. A speaker plays its file once, if there is one.
class AudioFileSinks : public AudioSinkFactory {
public:
    AudioFileSinks(EventLoop& loop, FileOptions options) : loop_{loop}, options_{std::move(options)} {}

    std::unique_ptr<AudioSink> open(const AudioSpec& spec, AudioSink::Events events) override;

private:
    EventLoop& loop_;
    FileOptions options_;
};

} // namespace pb
