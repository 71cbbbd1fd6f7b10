#pragma once

#include "base/files.hpp"
#include "sinks/audio/audio_sink.hpp"

#include <alsa/asoundlib.h>

namespace pb {

using Pcm = Owned<snd_pcm_t, snd_pcm_close>;

/// Deep enough to ride out a stall. It adds no latency, as the level is kept low.
constexpr Duration kCableRing = 4s;

/// The number of the sound card with this id, or -1.
int cardNumber(std::string_view id);

/// One cable of plugbridge's snd-aloop card. Programs use its device 0 through a named PCM, and the daemon
/// holds device 1.
class LoopbackCable {
public:
    /// Takes the cable that the ALSA configuration gives the sink's PCM. Throws an Error with the cure.
    explicit LoopbackCable(const AudioSpec& spec);

    const std::string& pcmName() const { return pcmName_; }
    int card() const { return card_; }
    unsigned subdevice() const { return subdevice_; }

    /// The daemon's end, prepared, which pins the format. It never blocks and starts only when told.
    /// Playback stops when it runs dry; capture runs on when it overflows.
    Pcm openOurEnd() const;

    /// The node that programs open. All cables of one direction share it.
    Path programsNode() const;
    bool programsEndIsOpen() const;

private:
    void setFormat(snd_pcm_t* pcm) const;
    void setThresholds(snd_pcm_t* pcm) const;
    char programsDirection() const { return recorded_ ? 'c' : 'p'; }
    std::string programsParameters() const;

    std::string pcmName_;
    AudioFormat format_;
    bool recorded_;
    std::string cardId_;
    int card_ = -1;
    unsigned subdevice_ = 0;
};

/// Looks whether a program has a cable open, whenever that may have changed.
class CableWatch : Pinned {
public:
    /// `looked` runs on the loop after each look, changed or not.
    CableWatch(EventLoop& loop, const LoopbackCable& cable, std::function<void(bool open)> looked);

private:
    void onAccess();
    void look(Duration lookAgain);

    EventLoop& loop_;
    const LoopbackCable& cable_;
    std::function<void(bool)> looked_;
    UniqueFd inotify_;
    EventLoop::Source accessWatch_;
    EventLoop::Source timer_;
};

} // namespace pb
