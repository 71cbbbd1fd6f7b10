#pragma once

#include "daemon/cli/selftest_probe.hpp"
#include "sinks/audio/audio_sink.hpp"

namespace pb::cli {

/// The ALSA PCM of a sound stream. Without one the step is skipped, and this is empty.
std::optional<std::string> pcmOf(Probe& probe, const std::string& stream);
/// What a program would record in that time. Less if the sound does not come.
ByteVector recordFrom(const std::string& pcm, const AudioFormat& format, Duration time);
void playTone(const std::string& pcm, Duration time);

} // namespace pb::cli
