#pragma once

#include "daemon/drivers/trigger/chip.hpp"
#include "daemon/outputs/audio_stream.hpp"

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
    void send(Bytes block);
    void sendSilenceUntil(TimePoint end);
    void stop();

    EventLoop& loop_;
    BulkPipe& pipe_;
    std::function<void(bool)> switchEngine_;
    Fault fault_;
    EventLoop::Source stopTimer_;

    std::mutex mutex_;
    State state_ = State::Stopped;
    bool failed_ = false;
    TimePoint runsOutAt_; ///< When the chip will have played all that it was sent.
    std::array<Slot, BulkPipe::kMostSlippedBlocks> slots_;
    size_t nextSlot_ = 0;

    std::optional<SpeakerStream> stream_;
};

} // namespace pb::trigger
