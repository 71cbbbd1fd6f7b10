#include "daemon/devices/trigger/bulk_pipe.hpp"

#include "daemon/transport/cancellation.hpp"

namespace pb::trigger {
namespace {

/// Whole USB packets, so that on the wire a block's pieces are one transfer.
constexpr size_t kPieceBytes = 128 << 10;
/// What is queued in one go. No Trigger 6 block is longer, so sound never lands inside one.
constexpr size_t kBatchBytes = 2 << 20;
/// Enough to keep USB 3 busy, and only 15 ms for sound to wait behind on USB 2.
constexpr size_t kWindowBytes = 512 << 10;
constexpr size_t kWindowTransfers = 32;
constexpr size_t kRingTransfers =
    kWindowTransfers + 1 + kBatchBytes / kPieceBytes + 2 * BulkPipe::kMostUnawaitedBlocks;
/// Giving up leaves a block cut short, so it is a last resort.
constexpr auto kStallDeadline = 8s;

} // namespace

BulkPipe::Turn::Turn(BulkPipe& pipe) : pipe_{pipe} {
    MutexLock lock{pipe_.mutex_};
    const uint64_t place = pipe_.turnsAsked_++;
    // Each turn ahead of this one has deadlines of its own.
    pipe_.turnEnded_.wait(lock, [&]() PB_REQUIRES(pipe_.mutex_) { return pipe_.turnsEnded_ == place; });
    if (pipe_.failure_ == UsbStatus::Ok)
        return;
    // The chip may be inside a block, so the pipe is not quiet.
    ++pipe_.turnsEnded_;
    pipe_.turnEnded_.notify_all();
    pipe_.fail(lock, pipe_.failure_);
}

BulkPipe::Turn::~Turn() {
    const MutexLock lock{pipe_.mutex_};
    ++pipe_.turnsEnded_;
    pipe_.turnEnded_.notify_all();
}

void BulkPipe::Turn::send(const Update& update) {
    MutexLock lock{pipe_.mutex_};
    for (size_t index = 0; index < update.blockCount(); ++index) {
        const Update::Block block = update.block(index);
        pipe_.awaitRoom(lock);
        pipe_.submit(lock, block.header);
        pipe_.submitPieces(lock, block.data);
    }
    pipe_.awaitCompletion(lock, pipe_.submitted_);
}

BulkPipe::BulkPipe(UsbLink& link, uint8_t endpoint, PipeMark mark)
    : link_{link}, mark_{std::move(mark)}, ring_(kRingTransfers) {
    for (UsbTransfer& transfer : ring_) {
        transfer.type = UsbTransferType::Bulk;
        transfer.endpoint = endpoint;
        transfer.done = [this](const UsbTransfer& completed) { onComplete(completed); };
    }
}

BulkPipe::~BulkPipe() {
    // After a fault on the wire, the host and the chip may disagree on the next packet's number.
    if (failure_ == UsbStatus::Stalled || failure_ == UsbStatus::Failed)
        link_.clearHalt(ring_.front().endpoint);
    if (!cutShort_)
        mark_.remove();
}

BulkPipe::Ticket BulkPipe::submitBetweenBlocks(const Update::Block& block) {
    MutexLock lock{mutex_};
    submit(lock, block.header);
    submit(lock, block.data);
    return submitted_;
}

void BulkPipe::await(Ticket ticket) {
    MutexLock lock{mutex_};
    awaitCompletion(lock, ticket);
}

void BulkPipe::awaitCompletion(MutexLock& lock, Ticket ticket) {
    wait(lock, [&]() PB_REQUIRES(mutex_) { return completed_ >= ticket; });
}

void BulkPipe::resynchronise(const Task& dropBlock) {
    MutexLock lock{mutex_};
    if (!cutShort_)
        return;
    lock.unlock();
    dropBlock();
    lock.lock();
    cutShort_ = false;
}

uint64_t BulkPipe::bytesSent() const {
    const MutexLock lock{mutex_};
    return bytesSent_;
}

void BulkPipe::submit(MutexLock& lock, Bytes data) {
    if (failure_ != UsbStatus::Ok)
        fail(lock, failure_);
    UsbTransfer& transfer = ring_[submitted_ % ring_.size()];
    transfer.buffer = outBuffer(data);
    if (const UsbStatus refusal = link_.submit(transfer); refusal != UsbStatus::Ok)
        fail(lock, refusal);
    ++submitted_;
    pendingBytes_ += data.size();
}

void BulkPipe::submitPieces(MutexLock& lock, Bytes data) {
    for (size_t offset = 0; offset < data.size(); offset += kPieceBytes) {
        if (offset >= kBatchBytes)
            awaitRoom(lock);
        submit(lock, data.subspan(offset, std::min(kPieceBytes, data.size() - offset)));
    }
}

void BulkPipe::awaitRoom(MutexLock& lock) {
    wait(lock, [this]() PB_REQUIRES(mutex_) {
        return pendingBytes_ < kWindowBytes && submitted_ - completed_ < kWindowTransfers;
    });
}

template <typename Condition>
void BulkPipe::wait(MutexLock& lock, Condition condition) {
    while (failure_ == UsbStatus::Ok && !condition()) {
        const Ticket before = completed_;
        if (!progressed_.wait_for(lock, kStallDeadline,
                                  [&]() PB_REQUIRES(mutex_) { return completed_ != before; }))
            fail(lock, UsbStatus::TimedOut);
    }
    if (failure_ != UsbStatus::Ok)
        fail(lock, failure_);
}

void BulkPipe::fail(MutexLock& lock, UsbStatus status) {
    if (failure_ == UsbStatus::Ok)
        failure_ = status;
    cutShort_ = failure_ != UsbStatus::Gone;
    // The last first, so that none starts in the place of one that was cancelled.
    for (size_t age = 1; age <= std::min<Ticket>(submitted_, ring_.size()); ++age)
        link_.cancel(ring_[(submitted_ - age) % ring_.size()]);
    awaitCancellation(progressed_, lock, [this]() PB_REQUIRES(mutex_) { return completed_ == submitted_; });
    throw UsbError{"send to the adapter", failure_};
}

void BulkPipe::onComplete(const UsbTransfer& transfer) {
    const MutexLock lock{mutex_};
    if (failure_ == UsbStatus::Ok)
        failure_ = transfer.status;
    ++completed_;
    pendingBytes_ -= transfer.buffer.size();
    bytesSent_ += transfer.actual;
    progressed_.notify_all();
}

} // namespace pb::trigger
