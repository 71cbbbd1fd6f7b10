#pragma once

#include "base/files.hpp"
#include "sinks/audio/audio_sink.hpp"

#include <vector>

namespace pb {

/// Makes PipeWire and PulseAudio list a PCM for as long as its device is plugged in.
///
/// They only notice sound cards coming and going, and PipeWire passes over a card that is in use, as the one
/// with the cables always is. So a few idle cards stand in: udev hides each until it is announced with a
/// PCM's name, and then gives it a profile that opens that PCM.
class DesktopCards : Pinned {
public:
    /// Withdraws what a crashed daemon left.
    DesktopCards();

    /// False if no card is free.
    bool list(const std::string& pcmName, AudioDirection direction);
    void withdraw(const std::string& pcmName);

private:
    std::vector<std::string> listed_; ///< By card. Empty where it is free.
};

} // namespace pb
