#include "sim/kernel/usbip_server.hpp"

#include "base/thread.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <cerrno>

// The wire format is that of Linux's Documentation/usb/usbip_protocol.rst.
namespace pb::sim {
namespace {

enum Command : uint32_t { kSubmit = 1, kUnlink = 2, kSubmitReply = 3, kUnlinkReply = 4 };

constexpr size_t kMessageBytes = 48;
constexpr size_t kPacketDescriptorBytes = 16;
constexpr uint32_t kNoPackets = 0xffffffff;
constexpr size_t kMostPackets = 1024;
constexpr size_t kLongestTransfer = 64 << 20;
constexpr timeval kSendTimeout{.tv_sec = 30};

int errnoOf(UsbStatus status) {
    switch (status) {
    case UsbStatus::Ok: return 0;
    case UsbStatus::Stalled: return -EPIPE;
    case UsbStatus::Cancelled: return -ECONNRESET;
    case UsbStatus::Gone: return -ESHUTDOWN;
    default: return -EPROTO;
    }
}

void writeReplyHeader(ByteWriter& out, Command command, uint32_t sequence, int status) {
    out.be32(command).be32(sequence);
    out.zeros(3 * sizeof(uint32_t)); // Device, direction and endpoint.
    out.be32(status);
}

} // namespace

struct UsbipServer::Header {
    uint32_t command = 0;
    uint32_t sequence = 0;
    uint32_t device = 0;
    bool isIn = false;
    uint32_t endpoint = 0;
};

UsbipServer::UsbipServer(UniqueFd socket, std::shared_ptr<UsbModel> model, std::function<void()> onHangUp)
    : socket_{std::move(socket)}, engine_{std::move(model)} {
    ::setsockopt(socket_.get(), SOL_SOCKET, SO_SNDTIMEO, &kSendTimeout, sizeof kSendTimeout);
    reader_ = startThread("usbip", [this, hangUp = std::move(onHangUp)](const std::stop_token& stop) {
        while (serveCommand()) {
        }
        ::shutdown(socket_.get(), SHUT_RDWR);
        engine_.unplug();
        if (!stop.stop_requested())
            hangUp();
    });
}

UsbipServer::~UsbipServer() {
    reader_.request_stop();
    ::shutdown(socket_.get(), SHUT_RDWR);
}

bool UsbipServer::serveCommand() {
    std::array<uint8_t, kMessageBytes> message{};
    if (!receive(message))
        return false;
    ByteReader in{message};
    const Header header{in.be32(), in.be32(), in.be32(), in.be32() != 0, in.be32()};
    if (header.command != kUnlink)
        return header.command == kSubmit && submit(header, in);
    unlink(header.sequence, in.be32());
    return true;
}

bool UsbipServer::submit(const Header& header, ByteReader& in) {
    const size_t length = in.skip(sizeof(uint32_t)).be32();    // After the flags.
    const uint32_t counted = in.skip(sizeof(uint32_t)).be32(); // After the start frame.
    const size_t packets = counted == kNoPackets ? 0 : counted;
    in.skip(sizeof(uint32_t)); // The interval, which the descriptors give too.
    if (length > kLongestTransfer || packets > kMostPackets)
        return false;

    Request& request = spareRequest(header.sequence);
    request.data.resize(length);
    if ((!header.isIn && !receive(request.data)) || !receivePackets(request, packets))
        return false;

    UsbTransfer& transfer = request.transfer;
    transfer.buffer = request.data;
    transfer.setup = {in.u8(), in.u8(), in.le16(), in.le16()};
    if (header.endpoint == 0) {
        transfer.type = UsbTransferType::Control;
        transfer.endpoint = 0;
    } else {
        // The engine treats bulk and interrupt transfers alike.
        transfer.type = packets > 0 ? UsbTransferType::Isochronous : UsbTransferType::Bulk;
        transfer.endpoint = header.endpoint | (header.isIn ? kUsbIn : 0);
    }
    if (const UsbStatus status = engine_.submit(transfer); status != UsbStatus::Ok) {
        transfer.status = status;
        transfer.actual = 0;
        answer(request);
    }
    return true;
}

/// Reads the isochronous descriptors, and closes any gaps between the packets as the engine expects.
bool UsbipServer::receivePackets(Request& request, size_t count) {
    request.transfer.packets.clear();
    request.packetOffsets.clear();
    received_.resize(count * kPacketDescriptorBytes);
    if (!receive(received_))
        return false;
    size_t end = 0;
    for (ByteReader in{received_}; !in.rest().empty(); in.skip(2 * sizeof(uint32_t))) {
        const size_t offset = in.be32();
        const uint32_t length = in.be32();
        if (offset < end || offset + length > request.data.size())
            return false;
        if (offset > end)
            std::ranges::copy(Bytes{request.data}.subspan(offset, length), request.data.data() + end);
        end += length;
        request.packetOffsets.push_back(offset);
        request.transfer.packets.push_back({.length = length});
    }
    return true;
}

UsbipServer::Request& UsbipServer::spareRequest(uint32_t sequence) {
    const std::lock_guard lock{mutex_};
    auto spare = std::ranges::find(requests_, false, &Request::pending);
    if (spare == requests_.end()) {
        spare = requests_.insert(spare, std::make_unique<Request>());
        (*spare)->transfer.done = [this, fresh = spare->get()](UsbTransfer&) { answer(*fresh); };
    }
    Request& request = **spare;
    request.pending = true;
    request.sequence = sequence;
    request.unlinkSequence.reset();
    return request;
}

void UsbipServer::unlink(uint32_t sequence, uint32_t target) {
    const std::lock_guard lock{mutex_};
    for (const auto& request : requests_) {
        if (request->pending && request->sequence == target) {
            request->unlinkSequence = sequence;
            engine_.cancel(request->transfer);
            return;
        }
    }
    writeUnlinked(sequence, 0);
    sendReply();
}

void UsbipServer::answer(Request& request) {
    const std::lock_guard lock{mutex_};
    // An unlink that came in time is the transfer's only answer.
    const bool unlinked = request.unlinkSequence && request.transfer.status == UsbStatus::Cancelled;
    if (!unlinked)
        writeCompletion(request);
    if (request.unlinkSequence)
        writeUnlinked(*request.unlinkSequence, unlinked ? -ECONNRESET : 0);
    sendReply();
    request.pending = false;
}

void UsbipServer::writeCompletion(const Request& request) {
    const UsbTransfer& transfer = request.transfer;
    const auto& packets = transfer.packets;
    const auto isBad = [](const IsoPacket& packet) { return packet.status != UsbStatus::Ok; };

    ByteWriter out{reply_};
    writeReplyHeader(out, kSubmitReply, request.sequence, errnoOf(transfer.status));
    out.be32(transfer.actual).be32(0).be32(packets.size()).be32(std::ranges::count_if(packets, isBad));
    out.zeros(kMessageBytes - reply_.size());

    if (transfer.isIn()) {
        ByteReader data{transfer.buffer};
        if (packets.empty())
            out.bytes(data.take(transfer.actual));
        for (const IsoPacket& packet : packets)
            out.bytes(data.take(packet.length).first(packet.actual));
    }
    for (size_t index = 0; index < packets.size(); ++index) {
        const IsoPacket& packet = packets[index];
        out.be32(request.packetOffsets[index]).be32(packet.length);
        out.be32(packet.actual).be32(errnoOf(packet.status));
    }
}

void UsbipServer::writeUnlinked(uint32_t sequence, int status) {
    const size_t end = reply_.size() + kMessageBytes;
    ByteWriter out{reply_};
    writeReplyHeader(out, kUnlinkReply, sequence, status);
    out.zeros(end - reply_.size());
}

bool UsbipServer::receive(MutableBytes bytes) {
    while (!bytes.empty()) {
        const ssize_t count = ::recv(socket_.get(), bytes.data(), bytes.size(), 0);
        if (count > 0)
            bytes = bytes.subspan(count);
        else if (count == 0 || errno != EINTR)
            return false;
    }
    return true;
}

/// A failure ends the connection, which the reader then notices.
void UsbipServer::sendReply() {
    Bytes rest{reply_};
    while (!rest.empty()) {
        const ssize_t count = ::send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL);
        if (count >= 0) {
            rest = rest.subspan(count);
        } else if (errno != EINTR) {
            ::shutdown(socket_.get(), SHUT_RDWR);
            break;
        }
    }
    reply_.clear();
}

} // namespace pb::sim
