#include "sinks/uvc/service/usbip_connection.hpp"

#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstring>

namespace pb::uvc {
namespace {

enum UsbipCommand : uint32_t { kSubmit = 1, kUnlink = 2, kSubmitReply = 3, kUnlinkReply = 4 };

constexpr size_t kUsbipHeaderBytes = 48;
/// That of the longest control transfer. A camera has no other way out.
constexpr size_t kLongestDataOut = 0xffff;
/// The kernel reads at once, so this is never reached unless it is stuck.
constexpr timeval kSendDeadline{.tv_sec = 5};

} // namespace

UsbipConnection::UsbipConnection(EventLoop& loop, UniqueFd socket, Handlers handlers)
    : socket_{std::move(socket)},
      handlers_{std::move(handlers)},
      received_(kUsbipHeaderBytes + kLongestDataOut),
      watch_{loop.watch(socket_.get(), EPOLLIN, [this](uint32_t) { receive(); })} {
    ::setsockopt(socket_.get(), SOL_SOCKET, SO_SNDTIMEO, &kSendDeadline, sizeof kSendDeadline);
}

void UsbipConnection::receive() {
    const ssize_t count =
        ::recv(socket_.get(), received_.data() + waiting_, received_.size() - waiting_, MSG_DONTWAIT);
    if (count < 0 && (errno == EAGAIN || errno == EINTR))
        return;

    Bytes rest = Bytes{received_}.first(count > 0 ? waiting_ + static_cast<size_t>(count) : 0);
    std::optional<size_t> served;
    while (count > 0 && (served = serve(rest)).value_or(0) > 0)
        rest = rest.subspan(*served);
    if (!served) {
        watch_.reset();
        Task{handlers_.closed}();
        return;
    }
    std::memmove(received_.data(), rest.data(), rest.size());
    waiting_ = rest.size();
}

std::optional<size_t> UsbipConnection::serve(Bytes bytes) {
    if (bytes.size() < kUsbipHeaderBytes)
        return 0;
    ByteReader in{bytes};
    const uint32_t command = in.be32();
    UsbipRequest request{.sequence = in.be32()};
    request.isIn = in.skip(sizeof(uint32_t)).be32() != 0; // After the device.
    request.endpoint = in.be32();
    if (command == kUnlink) {
        reply(kUnlinkReply, request.sequence, handlers_.cancelled(in.be32()) ? -ECONNRESET : 0, 0, {}, {});
        return kUsbipHeaderBytes;
    }

    request.length = in.skip(sizeof(uint32_t)).be32(); // After the flags.
    in.skip(3 * sizeof(uint32_t));                     // These are for isochronous transfers.
    request.setup = {in.u8(), in.u8(), in.le16(), in.le16()};
    const size_t lengthOut = request.isIn ? 0 : request.length;
    if (command != kSubmit || lengthOut > kLongestDataOut)
        return std::nullopt;
    if (bytes.size() < kUsbipHeaderBytes + lengthOut)
        return 0;
    handlers_.submitted(request, bytes.subspan(kUsbipHeaderBytes, lengthOut));
    return kUsbipHeaderBytes + lengthOut;
}

void UsbipConnection::complete(const UsbipRequest& request, Bytes head, Bytes body) {
    reply(kSubmitReply, request.sequence, 0, request.isIn ? head.size() + body.size() : request.length, head,
          body);
}

void UsbipConnection::stall(const UsbipRequest& request) {
    reply(kSubmitReply, request.sequence, -EPIPE, 0, {}, {});
}

/// A failure ends the connection, which receive() then notices.
void UsbipConnection::reply(uint32_t command, uint32_t sequence, int status, size_t length, Bytes head,
                            Bytes body) {
    header_.clear();
    ByteWriter out{header_};
    out.be32(command).be32(sequence).zeros(3 * sizeof(uint32_t)).be32(status).be32(length);
    out.zeros(kUsbipHeaderBytes - header_.size());

    const auto piece = [](Bytes bytes) { return iovec{const_cast<uint8_t*>(bytes.data()), bytes.size()}; };
    std::array pieces{piece(header_), piece(head), piece(body)};
    const msghdr message{.msg_iov = pieces.data(), .msg_iovlen = pieces.size()};
    const size_t total = header_.size() + head.size() + body.size();
    if (::sendmsg(socket_.get(), &message, MSG_NOSIGNAL) != static_cast<ssize_t>(total))
        ::shutdown(socket_.get(), SHUT_RDWR);
}

} // namespace pb::uvc
