#pragma once

#include "base/log.hpp"
#include "base/mutex.hpp"
#include "daemon/recording/conversation.hpp"

namespace pb::recording {

/// Plays one part of a recording to a driver. Each stream is a tape that runs, at the recorded pace, while
/// the driver has transfers pending on it. Any thread.
class ReplayedPart : public UsbChannel {
public:
    /// Where the part stands, against a moment of the recording.
    struct Standing {
        Duration reached{};
        bool playing = false;  ///< A tape that is being read has not got there.
        bool unread = false;   ///< Neither has one that is not being read.
        bool owed = false;     ///< Recorded requests have not come yet.
        bool behind = false;   ///< Some of them came before that moment.
        bool streamed = false; ///< Some tape has run.
        TimePoint lastProgress;
    };

    /// Where the whole replay is in the recording.
    struct Moment {
        Duration position{};
        Duration lastPrompt{};
        Duration nextPrompt = Duration::max(); ///< No tape runs beyond it.
        bool ended = false;
    };

    /// `timeout` is for a request that a stream awaits.
    ReplayedPart(const PartScript& script, Duration timeout,
                 std::function<void(const std::string&)> diverged);

    UsbStatus submit(UsbTransfer& transfer) override;
    void cancel(UsbTransfer& transfer) override;
    /// Returns or throws what the recorded call did. Empty if there was none.
    std::string call(std::string_view name);

    void follow(const Moment& moment);
    /// Lets time pass, and completes transfers on the caller's thread. False if none was due.
    bool advance(Duration elapsed);
    Standing standingAt(Duration time) const;
    /// Says what the driver has left of the recording.
    void reportRest();
    void unplug();

private:
    struct Tape {
        const std::deque<Delivery>* deliveries = nullptr;
        size_t next = 0;
        Duration streamed{};
        Duration heldFor{};
        Duration awaitedRestart{};
        size_t requestsPassed = 0; ///< Were made, or waited for in vain.
        std::deque<UsbTransfer*> pending;
        std::optional<Duration> runBegan; ///< Of the recorded run that the driver's present one plays.
        bool stopping = false;            ///< From a cancellation until the next submission.

        size_t left() const { return deliveries != nullptr ? deliveries->size() - next : 0; }
        const Delivery& ahead(size_t count = 0) const { return (*deliveries)[next + count]; }
    };

    /// An isochronous OUT transfer, or one that is never answered.
    struct Waiting {
        UsbTransfer* transfer = nullptr;
        Duration due = Duration::max();
    };

    void answer(UsbTransfer& transfer, const Answer& answer) PB_REQUIRES(mutex_);
    void takeOutgoing(UsbTransfer& transfer) PB_REQUIRES(mutex_);
    void complete(UsbTransfer& transfer, UsbStatus status) PB_REQUIRES(mutex_);
    void run(uint8_t endpoint, Tape& tape, Duration elapsed) PB_REQUIRES(mutex_);
    void skipRestOfRun(Tape& tape) const PB_REQUIRES(mutex_);
    bool isNearEnd() const PB_REQUIRES(mutex_);
    bool awaitsDriver(Tape& tape, Duration elapsed) const PB_REQUIRES(mutex_);
    bool isHeld(Tape& tape, Duration elapsed) const PB_REQUIRES(mutex_);
    bool fill(Tape& tape, UsbTransfer& transfer) PB_REQUIRES(mutex_);
    const Delivery& take(Tape& tape) PB_REQUIRES(mutex_);

    const PartScript& script_;
    const Duration timeout_;
    Logger log_;

    mutable Mutex mutex_;
    bool gone_ PB_GUARDED_BY(mutex_) = false;
    Moment moment_ PB_GUARDED_BY(mutex_);
    Duration age_ PB_GUARDED_BY(mutex_){};
    Duration reached_ PB_GUARDED_BY(mutex_){};
    TimePoint lastProgress_ PB_GUARDED_BY(mutex_) = Clock::now();
    Conversation conversation_ PB_GUARDED_BY(mutex_);
    std::map<std::string, size_t, std::less<>> callsMade_ PB_GUARDED_BY(mutex_);
    std::map<uint8_t, Tape> tapes_ PB_GUARDED_BY(mutex_);
    std::optional<Duration> lastRequestAt_ PB_GUARDED_BY(mutex_);
    std::deque<ByteVector> streamedReplies_ PB_GUARDED_BY(mutex_); ///< They go ahead of the tape.
    std::vector<Waiting> waiting_ PB_GUARDED_BY(mutex_);
    Duration outgoingUntil_ PB_GUARDED_BY(mutex_){};
    uint64_t bytesOut_ PB_GUARDED_BY(mutex_) = 0;
    size_t failuresReplayed_ PB_GUARDED_BY(mutex_) = 0;
    std::vector<UsbTransfer*> completed_ PB_GUARDED_BY(mutex_);
};

/// Opens the links of a replayed part, which must outlive them.
std::unique_ptr<Transports> transportsOf(ReplayedPart& part);

} // namespace pb::recording
