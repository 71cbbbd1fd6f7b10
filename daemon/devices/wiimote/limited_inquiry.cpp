#include "daemon/devices/wiimote/limited_inquiry.hpp"

#include "base/bytes.hpp"
#include "base/error.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <charconv>

// The kernel installs no header for Bluetooth sockets. These are the layouts of net/bluetooth.
namespace pb::wiimote {
namespace {

constexpr int kL2capProtocol = 0;
constexpr int kHciProtocol = 1;
constexpr unsigned long kHciInquiry = _IOR('H', 240, int);
constexpr size_t kAddressBytes = 6;

/// A sockaddr_l2. `address` is as in "00:1F:32:00:00:01".
ByteVector l2capAddress(const std::string& address, uint16_t service) {
    ByteVector bytes;
    ByteWriter out{bytes};
    out.le16(AF_BLUETOOTH).le16(service);
    for (size_t place = kAddressBytes; place-- > 0;) {
        const std::string_view pair =
            std::string_view{address}.substr(std::min(3 * place, address.size()), 2);
        uint8_t byte = 0;
        std::from_chars(pair.begin(), pair.end(), byte, 16);
        out.u8(byte);
    }
    out.zeros(4);
    return bytes;
}

} // namespace

std::vector<std::string> inquireLimited(unsigned adapterNumber) {
    constexpr uint16_t kForgetEarlierAnswers = 1;
    constexpr uint8_t kLength = 3; // Times 1.28 s.
    constexpr size_t kCountAt = 8;
    constexpr size_t kRequestSize = 10;
    constexpr size_t kAnswerSize = 14;
    constexpr size_t kMostAnswers = 32;

    ByteVector buffer;
    ByteWriter{buffer}
        .le16(adapterNumber)
        .le16(kForgetEarlierAnswers)
        .le16(0x8b00)
        .u8(0x9e)
        .u8(kLength)
        .u8(kMostAnswers);
    buffer.resize(kRequestSize + kMostAnswers * kAnswerSize);
    const UniqueFd hci{::socket(AF_BLUETOOTH, SOCK_RAW | SOCK_CLOEXEC, kHciProtocol)};
    if (!hci || ::ioctl(hci.get(), kHciInquiry, buffer.data()) != 0)
        throw systemError("make the limited inquiry that clones answer");

    std::vector<std::string> addresses;
    ByteReader in{Bytes{buffer}.subspan(kRequestSize)};
    for (size_t answer = 0; answer < buffer[kCountAt]; ++answer) {
        const Bytes address = in.take(kAddressBytes);
        const unsigned deviceClass = in.skip(3).le16();
        if (in.skip(3).ok() && isPadClass(deviceClass))
            addresses.push_back(fmt::format("{:02X}", fmt::join(address.rbegin(), address.rend(), ":")));
    }
    return addresses;
}

UniqueFd introduceToBluez(const std::string& adapterAddress, const std::string& address) {
    constexpr uint16_t kServiceDiscovery = 1;
    const timeval deadline{.tv_sec = 8};
    const ByteVector own = l2capAddress(adapterAddress, 0);
    const ByteVector peer = l2capAddress(address, kServiceDiscovery);
    UniqueFd link{::socket(AF_BLUETOOTH, SOCK_SEQPACKET | SOCK_CLOEXEC, kL2capProtocol)};
    const bool linked =
        link && ::setsockopt(link.get(), SOL_SOCKET, SO_SNDTIMEO, &deadline, sizeof deadline) == 0 &&
        ::bind(link.get(), reinterpret_cast<const sockaddr*>(own.data()), own.size()) == 0 &&
        ::connect(link.get(), reinterpret_cast<const sockaddr*>(peer.data()), peer.size()) == 0;
    return linked ? std::move(link) : UniqueFd{};
}

} // namespace pb::wiimote
