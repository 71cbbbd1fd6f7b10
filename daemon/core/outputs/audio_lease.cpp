#include "daemon/core/outputs/audio_lease.hpp"

#include "daemon/core/module_loader.hpp"
#include "daemon/core/outputs/audio_output.hpp"
#include "daemon/core/sinks.hpp"

namespace pb {
namespace {

AudioSpec named(AudioSpec spec, const Unit& unit, const std::string& stream) {
    spec.name = unit.name() + "-" + stream;
    return spec;
}

AudioSinkFactory& preparedSinks(Sinks& sinks, const Unit& unit) {
    if (sinks.modules != nullptr)
        sinks.modules->prepareSound(unit.name());
    return *sinks.audio;
}

} // namespace

AudioLease::AudioLease(DriverContext& context, Unit& unit, const std::string& name, AudioSpec spec,
                       std::function<void(Bytes)> played, Task demandChanged)
    : output_{unit.output<AudioOutput>(name, unit, preparedSinks(context.sinks(), unit), name,
                                       named(std::move(spec), unit, name))},
      demand_{context.loop(), unit.witness(), name, output_.inUse(), std::move(demandChanged)} {
    output_.connect(std::move(played), [this] { demand_.followReaders(); });
}

AudioLease::~AudioLease() {
    output_.disconnect();
}

void AudioLease::countDropped(uint64_t frames) {
    output_.countDropped(frames);
}

void AudioLease::pause(std::string notice) {
    output_.pause(std::move(notice));
}

MicrophoneLease::MicrophoneLease(DriverContext& context, Unit& unit, const std::string& name,
                                 const AudioFormat& format, Task demandChanged)
    : AudioLease{context, unit, name, {.format = format}, nullptr, std::move(demandChanged)} {}

void MicrophoneLease::write(Bytes frames) {
    output().write(frames);
}

void MicrophoneLease::setJitterBuffer(Duration jitterBuffer) {
    output().setJitterBuffer(jitterBuffer);
}

SpeakerLease::SpeakerLease(DriverContext& context, Unit& unit, const std::string& name,
                           const AudioFormat& format, size_t blockFrames, std::function<void(Bytes)> played,
                           Task demandChanged)
    : AudioLease{context,
                 unit,
                 name,
                 {.direction = AudioDirection::Play, .format = format, .blockFrames = blockFrames},
                 std::move(played),
                 std::move(demandChanged)} {}

} // namespace pb
