#include "daemon/outputs/audio_stream.hpp"

#include "daemon/outputs/audio_output.hpp"
#include "daemon/outputs/sinks.hpp"

namespace pb {
namespace {

AudioSpec named(AudioSpec spec, const Unit& unit, const std::string& stream) {
    spec.name = unit.name() + "-" + stream;
    return spec;
}

} // namespace

AudioStream::AudioStream(DriverContext& context, Unit& unit, const std::string& name, AudioSpec spec,
                         std::function<void(Bytes)> played, Task demandChanged)
    : output_{unit.output<AudioOutput>(name, unit, *context.sinks().audio, name,
                                       named(std::move(spec), unit, name))},
      tasks_{context.loop()} {
    output_.connect(std::move(played), [this, notify = std::move(demandChanged)] { tasks_.post(notify); });
}

AudioStream::~AudioStream() {
    output_.disconnect();
}

bool AudioStream::wanted() const {
    return output_.wanted();
}

void AudioStream::countDropped(uint64_t frames) {
    output_.countDropped(frames);
}

void AudioStream::pause(std::string notice) {
    output_.pause(std::move(notice));
}

MicrophoneStream::MicrophoneStream(DriverContext& context, Unit& unit, const std::string& name,
                                   const AudioFormat& format, Task demandChanged)
    : AudioStream{context, unit, name, {.format = format}, nullptr, std::move(demandChanged)} {}

void MicrophoneStream::write(Bytes frames) {
    output().write(frames);
}

void MicrophoneStream::setCushion(Duration cushion) {
    output().setCushion(cushion);
}

SpeakerStream::SpeakerStream(DriverContext& context, Unit& unit, const std::string& name,
                             const AudioFormat& format, size_t blockFrames, std::function<void(Bytes)> played,
                             Task demandChanged)
    : AudioStream{context,
                  unit,
                  name,
                  {.direction = AudioDirection::Play, .format = format, .blockFrames = blockFrames},
                  std::move(played),
                  std::move(demandChanged)} {}

} // namespace pb
