#include "daemon/cli/selftest_sound_checks.hpp"

#include "daemon/cli/text/json_output.hpp"
#include "sinks/audio/loopback_cable.hpp"

#include <cmath>
#include <numbers>

namespace pb::cli {
namespace {

Pcm openAsProgram(const std::string& name, snd_pcm_stream_t direction, const AudioFormat& format) {
    constexpr unsigned kBufferMicroseconds = 1'000'000;
    snd_pcm_t* opened = nullptr;
    if (const int result = snd_pcm_open(&opened, name.c_str(), direction, SND_PCM_NONBLOCK); result < 0)
        throw systemError("open " + name, -result, "join the audio group, or run this with sudo");
    Pcm pcm{opened};
    checked(snd_pcm_set_params(opened, format.bits == 16 ? SND_PCM_FORMAT_S16_LE : SND_PCM_FORMAT_S32_LE,
                               SND_PCM_ACCESS_RW_INTERLEAVED, format.channels, format.rate, 1,
                               kBufferMicroseconds),
            "set up " + name);
    return pcm;
}

/// Moves `sound` with snd_pcm_readi or snd_pcm_writei. Returns the bytes that had moved by the deadline.
template <typename Move>
size_t moveSound(snd_pcm_t* pcm, const AudioFormat& format, MutableBytes sound, Move move) {
    constexpr int kWaitMs = 100;
    const TimePoint deadline = Clock::now() + format.timeOf(sound.size() / format.frameBytes()) + 5s;
    size_t done = 0;
    while (done < sound.size() && Clock::now() < deadline) {
        const snd_pcm_sframes_t frames = move(pcm, &sound[done], (sound.size() - done) / format.frameBytes());
        if (frames > 0)
            done += static_cast<size_t>(frames) * format.frameBytes();
        else if (frames == 0 || frames == -EAGAIN)
            snd_pcm_wait(pcm, kWaitMs);
        else
            checked(snd_pcm_recover(pcm, static_cast<int>(frames), 1), "go on with the sound");
    }
    return done;
}

} // namespace

std::optional<std::string> pcmOf(Probe& probe, const std::string& stream) {
    const nlohmann::json entry = probe.stream(stream);
    const std::string node = plainText(entry.at("node"));
    if (!node.empty() && !node.ends_with(".wav"))
        return node;
    const std::string notice = plainText(entry.at("notice"));
    probe.judge(Verdict::Skipped, notice.empty() ? "the sound is not published through ALSA" : notice);
    return std::nullopt;
}

ByteVector recordFrom(const std::string& pcm, const AudioFormat& format, Duration time) {
    ByteVector sound(format.framesIn(time) * format.frameBytes());
    const Pcm opened = openAsProgram(pcm, SND_PCM_STREAM_CAPTURE, format);
    sound.resize(moveSound(opened.get(), format, sound, snd_pcm_readi));
    return sound;
}

void playTone(const std::string& pcm, Duration time) {
    constexpr AudioFormat kFormat;
    constexpr double kHertz = 440;
    constexpr double kAmplitude = 4000;
    ByteVector sound;
    for (size_t frame = 0; frame < kFormat.framesIn(time); ++frame) {
        const auto sample = static_cast<int16_t>(
            kAmplitude * std::sin(2 * std::numbers::pi * kHertz * static_cast<double>(frame) / kFormat.rate));
        ByteWriter{sound}.le16(sample).le16(sample);
    }
    // Closing drops what is still buffered, which is then this silence.
    sound.resize(sound.size() + kFormat.framesIn(1s) * kFormat.frameBytes());
    const Pcm opened = openAsProgram(pcm, SND_PCM_STREAM_PLAYBACK, kFormat);
    moveSound(opened.get(), kFormat, sound, snd_pcm_writei);
}

} // namespace pb::cli
