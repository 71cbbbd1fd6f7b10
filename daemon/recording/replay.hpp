#pragma once

#include "base/mutex.hpp"
#include "daemon/recording/prompter.hpp"
#include "daemon/recording/replayed_part.hpp"

#include <thread>

namespace pb::recording {

struct ReplayOptions {
    /// For what the driver did in the recording and has not done yet. By default it ends before a driver's
    /// watchdog takes the end of a stream for a fault.
    Duration timeout = 3s;
    /// For somebody to read a stream, while none has been read.
    Duration firstReader = Duration::max();
    /// Runs on the main loop when the recording is through. The parts stay until unplug().
    Task ended;
};

/// Stands in for the kernel, and plays a script to the real drivers. The script must outlive it, and it the
/// drivers. Any thread.
class Replay : Pinned {
public:
    Replay(EventLoop& mainLoop, Supervisor& supervisor, const UnitRegistry& units, const Script& script,
           ReplayOptions options);

    /// Takes every part away, and returns when the supervisor is sure to hear of it.
    void unplug();
    bool ended() const { return ended_; }
    /// A line for each way in which the driver did not do as in the recording.
    Words divergences() const;
    /// The same without what came after the end, of which the recording knows nothing.
    Words verdict() const;

private:
    struct Plugged {
        Plugged(const PartScript& script, Duration timeout, std::function<void(const std::string&)> diverged)
            : part{script, timeout, std::move(diverged)} {}

        ReplayedPart part;
        std::unique_ptr<Transports> transports = transportsOf(part);
    };

    void run(const std::stop_token& stop);
    void followCues(Duration elapsed);
    ReplayedPart::Standing standingAt(const Cue& cue) const;
    bool isDue(const Cue& cue);
    bool isPromptDue(const Cue& cue, const ReplayedPart::Standing& all) const;
    void tellParts();
    void perform(const Cue& cue);
    void remove(size_t part);
    void finish();

    Supervisor& supervisor_;
    const Script& script_;
    const ReplayOptions options_;
    Logger log_{"replay"};
    TaskScope tasks_;
    Prompter prompter_;

    mutable Mutex divergencesMutex_;
    Words divergences_ PB_GUARDED_BY(divergencesMutex_);
    std::optional<Words> verdict_ PB_GUARDED_BY(divergencesMutex_);
    std::atomic<bool> ended_ = false;
    std::atomic<bool> unplugging_ = false;

    // The replay's thread only.
    std::deque<Plugged> parts_; ///< As in the script, up to the last that has been plugged in.
    std::span<const Cue> cues_; ///< Those still to come.
    ReplayedPart::Moment moment_;
    TimePoint lastPromptAt_;
    TimePoint lastUnderWay_; ///< When the next cue was last waiting for the recording's own time or streams.
    std::jthread thread_;
};

} // namespace pb::recording
