#pragma once

#include "sinks/uvc/frame_exchange.hpp"
#include "sinks/uvc/service/usbip_connection.hpp"

namespace pb::uvc {

/// Sends frames as the payloads of a bulk endpoint, from a reader's start to its stop.
class PayloadStream : Pinned {
public:
    /// The next frame, if one is ready. It must last until the source is asked again.
    using Source = std::function<std::optional<FrameExchange::Frame>()>;

    PayloadStream(UsbipConnection& usb, Source source) : usb_{usb}, source_{std::move(source)} {}

    void submit(const UsbipRequest& request);
    /// Returns whether that request was waiting.
    bool cancel(uint32_t sequence);
    /// Fails the requests that wait.
    void abort();
    /// Sends as much as there are requests for.
    void flush();
    /// The source's memory is about to go, and its next frame will be numbered anew.
    void releaseSource();

private:
    bool startFrame();
    void sendLostFrame(const UsbipRequest& request);
    void sendPiece(const UsbipRequest& request);
    Bytes nextHeader(uint8_t flags);

    UsbipConnection& usb_;
    const Source source_;
    std::vector<UsbipRequest> waiting_; ///< Oldest first.

    std::optional<uint32_t> lastNumber_;
    uint32_t lost_ = 0; ///< Frames to report before the one under way.
    Bytes unsent_;
    bool headerSent_ = false;
    TimePoint captured_;
    bool frameId_ = false;
    ByteVector header_;
    ByteVector rescued_;
};

} // namespace pb::uvc
