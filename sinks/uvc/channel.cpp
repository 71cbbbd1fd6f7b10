#include "sinks/uvc/channel.hpp"

#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstring>

namespace pb::uvc {
namespace {

/// Room for exactly one descriptor, so that the kernel closes any more.
struct alignas(cmsghdr) AttachmentSpace {
    std::array<uint8_t, CMSG_LEN(sizeof(int))> bytes{};
};

} // namespace

Channel::Channel(EventLoop& loop, UniqueFd socket, Handlers handlers)
    : socket_{std::move(socket)},
      handlers_{std::make_shared<const Handlers>(std::move(handlers))},
      watch_{loop.watch(socket_.get(), EPOLLIN, [this](uint32_t) { receive(); })} {}

bool Channel::send(Bytes encoded, int attachment) const {
    iovec content{const_cast<uint8_t*>(encoded.data()), encoded.size()};
    msghdr packet{.msg_iov = &content, .msg_iovlen = 1};
    AttachmentSpace space;
    if (attachment >= 0) {
        packet.msg_control = &space;
        packet.msg_controllen = space.bytes.size();
        cmsghdr* header = CMSG_FIRSTHDR(&packet);
        header->cmsg_len = space.bytes.size();
        header->cmsg_level = SOL_SOCKET;
        header->cmsg_type = SCM_RIGHTS;
        std::memcpy(CMSG_DATA(header), &attachment, sizeof attachment);
    }
    return ::sendmsg(socket_.get(), &packet, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0;
}

void Channel::receive() {
    std::array<uint8_t, kLongestMessage> bytes{};
    iovec content{bytes.data(), bytes.size()};
    AttachmentSpace space;
    msghdr packet{
        .msg_iov = &content, .msg_iovlen = 1, .msg_control = &space, .msg_controllen = space.bytes.size()};
    const ssize_t length = ::recvmsg(socket_.get(), &packet, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    // A reset says that the other end left messages unread. Its own last words are still to come.
    if (length < 0 && (errno == EAGAIN || errno == EINTR || errno == ECONNRESET))
        return;

    int received = -1;
    if (const cmsghdr* header = length < 0 ? nullptr : CMSG_FIRSTHDR(&packet);
        header != nullptr && header->cmsg_type == SCM_RIGHTS && header->cmsg_len == space.bytes.size())
        std::memcpy(&received, CMSG_DATA(header), sizeof received);
    UniqueFd attachment{received};

    const auto handlers = handlers_;
    if (const auto message = decode(Bytes{bytes}.first(length < 0 ? 0 : static_cast<size_t>(length)))) {
        handlers->received(*message, std::move(attachment));
    } else {
        watch_.reset();
        handlers->closed();
    }
}

} // namespace pb::uvc
