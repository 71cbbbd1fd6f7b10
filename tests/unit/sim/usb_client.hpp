#pragma once

#include "base/clock.hpp"
#include "base/usb.hpp"

#include <future>
#include <stdexcept>

namespace pb::test {

/// A transfer with its own buffer, which a test can wait for.
class Exchange : Pinned {
public:
    Exchange(UsbChannel& channel, UsbTransfer transfer, ByteVector data)
        : channel_{channel}, data_{std::move(data)}, transfer_{std::move(transfer)} {
        transfer_.buffer = data_;
        transfer_.done = [done = done_](UsbTransfer&) {
            std::shared_ptr {
                done
            } -> set_value();
        };
        if (const UsbStatus status = channel.submit(transfer_); status != UsbStatus::Ok) {
            transfer_.status = status;
            done_->set_value();
        }
    }

    ~Exchange() {
        cancel();
        finished_.wait();
    }

    void cancel() { channel_.cancel(transfer_); }
    bool pending() const { return finished_.wait_for(0s) != std::future_status::ready; }

    const UsbTransfer& result() const {
        if (finished_.wait_for(30s) != std::future_status::ready)
            throw std::runtime_error{"the transfer never completed"};
        return transfer_;
    }
    UsbStatus status() const { return result().status; }
    ByteVector data() const { return {data_.data(), data_.data() + result().actual}; }

    std::vector<ByteVector> packets() const {
        std::vector<ByteVector> packets;
        const uint8_t* start = data_.data();
        for (const IsoPacket& packet : result().packets) {
            packets.emplace_back(start, start + packet.actual);
            start += packet.length;
        }
        return packets;
    }

private:
    UsbChannel& channel_;
    ByteVector data_;
    UsbTransfer transfer_;
    std::shared_ptr<std::promise<void>> done_ = std::make_shared<std::promise<void>>();
    std::future<void> finished_ = done_->get_future();
};

inline Exchange control(UsbChannel& channel, UsbSetup setup, ByteVector data = {}) {
    return {channel, {.setup = setup}, std::move(data)};
}

inline Exchange bulk(UsbChannel& channel, uint8_t endpoint, ByteVector data) {
    return {channel, {.type = UsbTransferType::Bulk, .endpoint = endpoint}, std::move(data)};
}

inline Exchange isochronous(UsbChannel& channel, uint8_t endpoint, size_t count, uint32_t length) {
    UsbTransfer transfer{.type = UsbTransferType::Isochronous, .endpoint = endpoint};
    transfer.packets.assign(count, {.length = length});
    return {channel, std::move(transfer), ByteVector(count * length)};
}

inline ByteVector descriptor(UsbChannel& channel, uint8_t type, uint8_t index = 0) {
    const UsbSetup setup{.type = kUsbIn, .request = 6, .value = static_cast<uint16_t>(type << 8 | index)};
    return control(channel, setup, ByteVector(255)).data();
}

} // namespace pb::test
