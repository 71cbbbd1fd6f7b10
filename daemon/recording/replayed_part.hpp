#pragma once

#include "base/log.hpp"
#include "daemon/recording/conversation.hpp"

#include <mutex>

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
        bool streamed = false; ///< Some tape has run.
        TimePoint lastProgress;
    };

    /// `patience` is for a request that a stream awaits.
    ReplayedPart(const PartScript& script, Duration patience,
                 std::function<void(const std::string&)> diverged);

    UsbStatus submit(UsbTransfer& transfer) override;
    void cancel(UsbTransfer& transfer) override;
    /// Returns or throws what the recorded call did. Empty if there was none.
    std::string call(std::string_view name);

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
        size_t requestsPassed = 0; ///< Were made, or waited for in vain.
        std::deque<UsbTransfer*> pending;

        size_t left() const { return deliveries != nullptr ? deliveries->size() - next : 0; }
        const Delivery& ahead(size_t count = 0) const { return (*deliveries)[next + count]; }
    };

    /// An isochronous OUT transfer, or one that is never answered.
    struct Waiting {
        UsbTransfer* transfer = nullptr;
        Duration due = Duration::max();
    };

    void answer(UsbTransfer& transfer, const Answer& answer);
    void takeOutgoing(UsbTransfer& transfer);
    void complete(UsbTransfer& transfer, UsbStatus status);
    void run(uint8_t endpoint, Tape& tape, Duration elapsed);
    bool isHeld(Tape& tape, Duration elapsed) const;
    bool fill(Tape& tape, UsbTransfer& transfer);
    const Delivery& take(Tape& tape);

    const PartScript& script_;
    const Duration patience_;
    Logger log_;

    mutable std::mutex mutex_;
    bool gone_ = false;
    Duration age_{};
    Duration reached_{};
    TimePoint lastProgress_ = Clock::now();
    Conversation conversation_;
    std::map<std::string, size_t, std::less<>> callsMade_;
    std::map<uint8_t, Tape> tapes_;
    std::vector<Waiting> waiting_;
    Duration outgoingUntil_{};
    uint64_t bytesOut_ = 0;
    size_t setbacksMet_ = 0;
    std::vector<UsbTransfer*> completed_;
};

/// Opens the links of a replayed part, which must outlive them.
std::unique_ptr<Transports> transportsOf(ReplayedPart& part);

} // namespace pb::recording
