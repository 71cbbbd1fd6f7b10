#pragma once

#include "base/clock.hpp"
#include "base/mutex.hpp"
#include "daemon/devices/trigger/pipe_mark.hpp"
#include "daemon/transport/usb_link.hpp"
#include "decoders/trigger/encoder.hpp"

#include <condition_variable>

namespace pb::trigger {

/// An adapter's one bulk endpoint, which its outputs and its sound share. Blocks go out whole and in order.
/// Under 3 MiB is with the kernel at a time, as usbfs has 16 MiB for all programs together.
/// Any thread. Once a transfer has failed, everything that sends or waits throws that UsbError.
class BulkPipe : Pinned {
public:
    /// The right to encode and send pictures. Those who wait get it in the order of asking.
    class Turn : Pinned {
    public:
        explicit Turn(BulkPipe& pipe);
        ~Turn();

        /// Returns once the adapter has taken all of it.
        void send(const Update& update);

    private:
        BulkPipe& pipe_;
    };

    /// Counts transfers.
    using Ticket = uint64_t;
    /// How many blocks submitBetweenBlocks() may queue before one is awaited.
    static constexpr size_t kMostUnawaitedBlocks = 32;

    BulkPipe(UsbLink& link, uint8_t endpoint, PipeMark mark);
    ~BulkPipe();

    /// Queues a small block behind the few that are on their way, without waiting. Its memory is in use until
    /// await() has returned for its ticket, or anything has thrown.
    Ticket submitBetweenBlocks(const Update::Block& block);
    void await(Ticket ticket);

    /// The chip may be waiting for the rest of a block, from a failure here or from an earlier driver.
    /// If so, this runs `dropBlock`, which must tell the chip to drop it. Call it before anything is sent.
    void resynchronise(const Task& dropBlock);
    uint64_t bytesSent() const;

private:
    void submit(MutexLock& lock, Bytes data) PB_REQUIRES(mutex_);
    void submitPieces(MutexLock& lock, Bytes data) PB_REQUIRES(mutex_);
    void awaitCompletion(MutexLock& lock, Ticket ticket) PB_REQUIRES(mutex_);
    void awaitRoom(MutexLock& lock) PB_REQUIRES(mutex_);
    template <typename Condition>
    void wait(MutexLock& lock, Condition condition) PB_REQUIRES(mutex_);
    [[noreturn]] void fail(MutexLock& lock, UsbStatus status) PB_REQUIRES(mutex_);
    void onComplete(const UsbTransfer& transfer);

    UsbLink& link_;
    const PipeMark mark_;
    std::vector<UsbTransfer> ring_;

    mutable Mutex mutex_;
    std::condition_variable progressed_;
    Ticket submitted_ PB_GUARDED_BY(mutex_) = 0;
    Ticket completed_ PB_GUARDED_BY(mutex_) = 0;
    size_t pendingBytes_ PB_GUARDED_BY(mutex_) = 0;
    uint64_t bytesSent_ PB_GUARDED_BY(mutex_) = 0;
    UsbStatus failure_ PB_GUARDED_BY(mutex_) = UsbStatus::Ok;
    bool cutShort_ PB_GUARDED_BY(mutex_) = mark_.inherited();

    std::condition_variable turnEnded_;
    uint64_t turnsAsked_ PB_GUARDED_BY(mutex_) = 0;
    uint64_t turnsEnded_ PB_GUARDED_BY(mutex_) = 0;
};

} // namespace pb::trigger
