#pragma once

#include "sinks/audio/desktop_cards.hpp"

namespace pb {

/// Publishes sound as ALSA PCMs through snd-aloop, and lists them on the desktop.
class LoopbackAudioSinks : public AudioSinkFactory {
public:
    explicit LoopbackAudioSinks(EventLoop& loop) : loop_{loop} {}

    std::unique_ptr<AudioSink> open(const AudioSpec& spec, AudioSink::Events events) override;

private:
    EventLoop& loop_;
    DesktopCards desktop_;
};

} // namespace pb
