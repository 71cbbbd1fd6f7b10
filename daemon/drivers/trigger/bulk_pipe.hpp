#pragma once

#include "base/clock.hpp"
#include "daemon/drivers/trigger/pipe_mark.hpp"
#include "daemon/transport/usb_link.hpp"
#include "decoders/trigger/encoder.hpp"

#include <condition_variable>
#include <mutex>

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
    /// How many blocks may have slipped in without having been awaited.
    static constexpr size_t kMostSlippedBlocks = 32;

    BulkPipe(UsbLink& link, uint8_t endpoint, PipeMark mark);
    ~BulkPipe();

    /// Queues a small block behind the few that are on their way, without waiting. Its memory is in use until
    /// await() has returned for its ticket, or anything has thrown.
    Ticket slipIn(const Update::Block& block);
    void await(Ticket ticket);

    /// The chip may be waiting for the rest of a block, from a failure here or from an earlier driver.
    /// If so, this runs `dropBlock`, which must tell the chip to drop it. Call it before anything is sent.
    void mend(const Task& dropBlock);
    uint64_t bytesSent() const;

private:
    using Lock = std::unique_lock<std::mutex>;

    void submit(Lock& lock, Bytes data);
    void submitPieces(Lock& lock, Bytes data);
    void awaitRoom(Lock& lock);
    template <typename Condition>
    void wait(Lock& lock, Condition condition);
    [[noreturn]] void fail(Lock& lock, UsbStatus status);
    void onComplete(const UsbTransfer& transfer);

    UsbLink& link_;
    const PipeMark mark_;
    std::vector<UsbTransfer> ring_;

    mutable std::mutex mutex_;
    std::condition_variable progressed_;
    Ticket submitted_ = 0;
    Ticket completed_ = 0;
    size_t pendingBytes_ = 0;
    uint64_t bytesSent_ = 0;
    UsbStatus failure_ = UsbStatus::Ok;
    bool cutShort_ = mark_.inherited();

    std::condition_variable turnEnded_;
    uint64_t turnsAsked_ = 0;
    uint64_t turnsEnded_ = 0;
};

} // namespace pb::trigger
