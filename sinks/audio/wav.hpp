#pragma once

#include "sinks/audio/audio_sink.hpp"

#include <optional>

namespace pb {

/// What goes before the samples of a WAV file. A size beyond the format's 4 GiB reads as "to the end".
ByteVector wavHeader(const AudioFormat& format, uint64_t sampleBytes);

/// The samples of a WAV file, or nothing unless it is one in `format`.
std::optional<Bytes> wavSamples(Bytes file, const AudioFormat& format);

} // namespace pb
