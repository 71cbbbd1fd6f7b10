#include "daemon/transport/usb_stream.hpp"

#include "daemon/transport/cancellation.hpp"

#include <fmt/format.h>

namespace pb {

UsbStream::UsbStream(UsbLink& link, const Shape& shape, PacketHandler onPacket, EndHandler onEnd,
                     LatenessMeter* lateness)
    : link_{link},
      onPacket_{std::move(onPacket)},
      onEnd_{std::move(onEnd)},
      lateness_{lateness},
      memory_(shape.packetSize * shape.packetsPerTransfer * shape.transfers),
      transfers_(shape.transfers) {
    const size_t transferSize = shape.packetSize * shape.packetsPerTransfer;
    size_t offset = 0;
    for (UsbTransfer& transfer : transfers_) {
        transfer.type = shape.type;
        transfer.endpoint = shape.endpoint;
        transfer.buffer = MutableBytes{memory_}.subspan(offset, transferSize);
        if (shape.type == UsbTransferType::Isochronous)
            transfer.packets.assign(shape.packetsPerTransfer,
                                    {.length = static_cast<uint32_t>(shape.packetSize)});
        transfer.done = [this](UsbTransfer& completed) { onComplete(completed); };
        if (!transfer.isIn())
            passPackets(transfer);
        offset += transferSize;
    }

    // Under the lock, so that the first to complete cannot queue again ahead of the last.
    MutexLock lock{mutex_};
    for (UsbTransfer& transfer : transfers_) {
        if (const UsbStatus refusal = link_.submit(transfer); refusal != UsbStatus::Ok) {
            stopping_ = true;
            lock.unlock();
            stop();
            throw UsbError{fmt::format("stream on endpoint {:02x}", shape.endpoint), refusal};
        }
        ++pending_;
    }
}

UsbStream::~UsbStream() {
    stop();
    const UsbTransfer& first = transfers_.front();
    if (first.type != UsbTransferType::Isochronous && stalled_)
        link_.clearHalt(first.endpoint);
}

void UsbStream::stop() {
    MutexLock lock{mutex_};
    stopping_ = true;
    lock.unlock();
    for (UsbTransfer& transfer : transfers_)
        link_.cancel(transfer);
    lock.lock();
    awaitCancellation(drained_, lock, [this]() PB_REQUIRES(mutex_) { return pending_ == 0; });
}

void UsbStream::passPackets(UsbTransfer& transfer) {
    const bool in = transfer.isIn();
    if (transfer.type != UsbTransferType::Isochronous) {
        onPacket_(in ? transfer.buffer.first(std::min(transfer.actual, transfer.buffer.size()))
                     : transfer.buffer);
        return;
    }
    size_t offset = 0;
    for (const IsoPacket& packet : transfer.packets) {
        if (!in || packet.status == UsbStatus::Ok)
            onPacket_(
                transfer.buffer.subspan(offset, in ? std::min(packet.actual, packet.length) : packet.length));
        offset += packet.length;
    }
}

void UsbStream::onComplete(UsbTransfer& transfer) {
    // Isochronous transfers fail now and then, and the bus paces their repeats. Others would spin.
    const bool passing =
        transfer.type == UsbTransferType::Isochronous && transfer.status == UsbStatus::Failed;
    if (lateness_ != nullptr && (transfer.status == UsbStatus::Ok || passing))
        lateness_->transferEnded(Clock::now());
    if (transfer.status == UsbStatus::Ok || (passing && !transfer.isIn()))
        passPackets(transfer);

    const MutexLock lock{mutex_};
    stalled_ = stalled_ || transfer.status == UsbStatus::Stalled;
    if (!stopping_) {
        const UsbStatus status =
            transfer.status == UsbStatus::Ok || passing ? link_.submit(transfer) : transfer.status;
        if (status == UsbStatus::Ok)
            return;
        stopping_ = true;
        onEnd_(status);
    }
    --pending_;
    drained_.notify_one();
}

} // namespace pb
