#pragma once

#include "base/mutex.hpp"
#include "daemon/core/outputs/audio_lease.hpp"
#include "daemon/devices/trigger/chip.hpp"

namespace pb::trigger {

/// A Trigger 6's HDMI sound. The chip plays from a ring and tells nothing of its position, so this stays a
/// fixed time ahead of it by the system's clock. The engine runs only while a program plays.
class Speaker : Pinned {
public:
    /// `switchEngine` is called on any thread, and throws a UsbError.
    Speaker(DriverContext& context, Unit& unit, BulkPipe& pipe, std::function<void(bool on)> switchEngine,
            Fault fault);
    ~Speaker();

private:
    enum class State { Stopped, Playing, Finishing };

    struct Slot {
        Update update;
        BulkPipe::Ticket ticket = 0;
    };

    void play(Bytes block);
    void followDemand();
    void stopIfFinished();

    // With the mutex held.
    void send(Bytes block) PB_REQUIRES(mutex_);
    void sendSilenceUntil(TimePoint end) PB_REQUIRES(mutex_);
    void stop() PB_REQUIRES(mutex_);

    EventLoop& loop_;
    BulkPipe& pipe_;
    std::function<void(bool)> switchEngine_;
    Fault fault_;
    EventLoop::Source stopTimer_;

    Mutex mutex_;
    State state_ PB_GUARDED_BY(mutex_) = State::Stopped;
    bool failed_ PB_GUARDED_BY(mutex_) = false;
    TimePoint runsOutAt_ PB_GUARDED_BY(mutex_); ///< When the chip will have played all that it was sent.
    std::array<Slot, BulkPipe::kMostUnawaitedBlocks> slots_ PB_GUARDED_BY(mutex_);
    size_t nextSlot_ PB_GUARDED_BY(mutex_) = 0;

    std::optional<SpeakerLease> stream_;
};

} // namespace pb::trigger
