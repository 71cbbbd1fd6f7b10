#include "sinks/uvc/service/payload_stream.hpp"

#include "sinks/uvc/service/descriptors.hpp"

#include <linux/usb/video.h>

#include <algorithm>
#include <array>

namespace pb::uvc {
namespace {

/// Each takes a transfer, and the picture waits behind them.
constexpr uint32_t kMostReportedLosses = 300;
/// uvcvideo queues five.
constexpr size_t kMostWaitingRequests = 64;

} // namespace

void PayloadStream::submit(const UsbipRequest& request) {
    if (request.length <= kPayloadHeaderBytes || waiting_.size() >= kMostWaitingRequests) {
        usb_.stall(request);
        return;
    }
    waiting_.push_back(request);
    flush();
}

bool PayloadStream::cancel(uint32_t sequence) {
    return std::erase_if(waiting_, [&](const UsbipRequest& each) { return each.sequence == sequence; }) > 0;
}

void PayloadStream::abort() {
    for (const UsbipRequest& request : std::exchange(waiting_, {}))
        usb_.stall(request);
}

void PayloadStream::flush() {
    while (!waiting_.empty() && (!unsent_.empty() || startFrame())) {
        if (lost_ > 0)
            sendLostFrame(waiting_.front());
        else
            sendPiece(waiting_.front());
        waiting_.erase(waiting_.begin());
    }
}

void PayloadStream::releaseSource() {
    rescued_ = ByteVector(unsent_.begin(), unsent_.end());
    unsent_ = rescued_;
    lastNumber_.reset();
}

bool PayloadStream::startFrame() {
    const auto frame = source_();
    if (!frame)
        return false;
    lost_ = lastNumber_ ? std::min(frame->number - *lastNumber_ - 1, kMostReportedLosses) : 0;
    lastNumber_ = frame->number;
    unsent_ = frame->bytes;
    captured_ = frame->captured;
    headerSent_ = false;
    return true;
}

/// uvcvideo counts each change of the frame id. The first of these opens a buffer under its own number, so
/// the last has to spoil that buffer, which takes an error and a byte of data.
void PayloadStream::sendLostFrame(const UsbipRequest& request) {
    constexpr std::array<uint8_t, 1> kFiller{};
    if (--lost_ > 0)
        usb_.complete(request, nextHeader(0));
    else
        usb_.complete(request, nextHeader(UVC_STREAM_ERR | UVC_STREAM_EOF), kFiller);
}

void PayloadStream::sendPiece(const UsbipRequest& request) {
    const Bytes header = std::exchange(headerSent_, true) ? Bytes{} : nextHeader(UVC_STREAM_EOF);
    const size_t length = std::min(unsent_.size(), request.length - header.size());
    usb_.complete(request, header, unsent_.first(length));
    unsent_ = unsent_.subspan(length);
}

/// The device's clock is CLOCK_MONOTONIC. uvcvideo shows programs only headers that have a clock reference.
/// Its USB frame number stays 0, as vhci-hcd has none.
Bytes PayloadStream::nextHeader(uint8_t flags) {
    frameId_ = !frameId_;
    header_.clear();
    ByteWriter out{header_};
    out.u8(kPayloadHeaderBytes);
    out.u8(flags | UVC_STREAM_EOH | UVC_STREAM_PTS | UVC_STREAM_SCR | (frameId_ ? UVC_STREAM_FID : 0));
    out.le32(captured_.time_since_epoch() / 1us).le32(Clock::now().time_since_epoch() / 1us).le16(0);
    return header_;
}

} // namespace pb::uvc
