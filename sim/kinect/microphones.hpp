#pragma once

#include "base/bytes.hpp"
#include "base/clock.hpp"

#include <optional>

namespace pb::sim {

/// What microphone 0 to 3 hears at a sample's index. The upper half is a tone of 250, 500, 750 or 1000 Hz at
/// a quarter of full scale. The lower half is the index plus 0x4000 times the microphone, so that a test can
/// check order from any starting point. The echo-cancelled channel carries the index alone.
int32_t kinectSample(unsigned microphone, uint64_t index);

struct KinectSoundOptions {
    double driftPpm = 0;        ///< How much faster than the host's the sample clock runs.
    unsigned loseEvery = 0;     ///< Leaves out every so many of the blocks.
    bool echoCancelled = false; ///< Sends that channel too.
    bool oddPackets = false;    ///< Sends packets of 164 bytes among the others, as a 1473 has.

    /// The real firmware's packet every 2 ms carries the microphones and nothing else. Anything more takes a
    /// made-up one every millisecond.
    bool realPace() const { return !echoCancelled && !oddPackets; }
};

/// The isochronous streams of the Xbox firmware. Sound flows only while the host sends a playback reference
/// whose every header is right, and its index starts at 0 whenever that begins. A busy machine delays blocks
/// but loses none.
class KinectMicrophones {
public:
    explicit KinectMicrophones(const KinectSoundOptions& options = {}) : options_{options} {}

    void takeReference(Bytes packet, TimePoint when);
    /// The packet for one service interval. It may be empty, and lasts until the next call.
    Bytes poll(TimePoint when);

    uint64_t blocksSent() const { return blocksSent_; }
    uint64_t wrongReferences() const { return wrongReferences_; }

private:
    bool blockIsDue(TimePoint when);
    void writePacket(unsigned channel);

    KinectSoundOptions options_;
    unsigned rightInARow_ = 0;
    TimePoint lastReference_;
    TimePoint lastPoll_;
    TimePoint pollsResumed_;
    std::optional<TimePoint> start_;
    uint64_t block_ = 0;
    unsigned channel_ = 0; ///< The one last sent of this block.
    ByteVector packet_;
    uint64_t blocksSent_ = 0;
    uint64_t wrongReferences_ = 0;
};

} // namespace pb::sim
