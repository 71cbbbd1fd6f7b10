#pragma once

#include "base/mutex.hpp"
#include "daemon/transport/lateness_meter.hpp"
#include "daemon/transport/usb_link.hpp"

#include <condition_variable>

namespace pb {

/// Keeps an endpoint busy with a ring of transfers, from its construction to its destruction.
class UsbStream : Pinned {
public:
    struct Shape {
        UsbTransferType type = UsbTransferType::Isochronous;
        uint8_t endpoint = 0;
        size_t packetSize = 0;
        size_t packetsPerTransfer = 1; ///< More than 1 only if isochronous.
        size_t transfers = 1;
    };

    /// USB thread: must not block. An IN stream passes each packet that arrived intact, empty ones too.
    /// An OUT stream passes each packet to be filled, the first round from within the constructor.
    using PacketHandler = std::function<void(MutableBytes packet)>;
    /// USB thread. Called once if the stream stops by itself, as it does on an unplug.
    using EndHandler = std::function<void(UsbStatus)>;

    /// Throws a UsbError if the host refuses the transfers. `lateness` must outlive the stream.
    UsbStream(UsbLink& link, const Shape& shape, PacketHandler onPacket, EndHandler onEnd,
              LatenessMeter* lateness = nullptr);
    ~UsbStream();

private:
    void passPackets(UsbTransfer& transfer);
    void onComplete(UsbTransfer& transfer);
    void stop();

    UsbLink& link_;
    PacketHandler onPacket_;
    EndHandler onEnd_;
    LatenessMeter* lateness_;
    ByteVector memory_;
    std::vector<UsbTransfer> transfers_;

    Mutex mutex_;
    std::condition_variable drained_;
    size_t pending_ PB_GUARDED_BY(mutex_) = 0;
    bool stopping_ PB_GUARDED_BY(mutex_) = false;
    bool stalled_ = false;
};

} // namespace pb
