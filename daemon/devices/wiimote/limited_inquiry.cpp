#include "daemon/devices/wiimote/limited_inquiry.hpp"

#include "base/clock.hpp"
#include "base/error.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <set>

// The kernel installs no header for Bluetooth sockets. These are the layouts of net/bluetooth.
namespace pb::wiimote {
namespace {

constexpr int kL2capProtocol = 0;
constexpr int kHciProtocol = 1;
constexpr size_t kAddressBytes = 6;
constexpr std::string_view kMakeInquiry = "make the limited inquiry that clones answer";

// HCI events.
constexpr uint8_t kInquiryComplete = 0x01;
constexpr uint8_t kInquiryResult = 0x02;
constexpr uint8_t kCommandStatus = 0x0f;
constexpr uint8_t kResultWithRssi = 0x22;
constexpr uint8_t kExtendedResult = 0x2f;

/// A raw socket on the adapter, whose reads wait for up to a second.
UniqueFd openInquiryEvents(unsigned adapterNumber) {
    constexpr int kHciLevel = 0;
    constexpr int kHciFilter = 2;
    constexpr unsigned kEventPacket = 4;
    uint64_t events = 0;
    for (const uint8_t code :
         {kInquiryComplete, kInquiryResult, kCommandStatus, kResultWithRssi, kExtendedResult})
        events |= uint64_t{1} << code;
    const std::array<uint32_t, 4> filter{1U << kEventPacket, static_cast<uint32_t>(events),
                                         static_cast<uint32_t>(events >> 32), 0};
    const std::array<uint16_t, 3> adapter{AF_BLUETOOTH, static_cast<uint16_t>(adapterNumber), 0};
    const timeval patience{.tv_sec = 1};

    UniqueFd hci{::socket(AF_BLUETOOTH, SOCK_RAW | SOCK_CLOEXEC, kHciProtocol)};
    if (!hci || ::bind(hci.get(), reinterpret_cast<const sockaddr*>(adapter.data()), sizeof adapter) != 0 ||
        ::setsockopt(hci.get(), kHciLevel, kHciFilter, filter.data(), sizeof filter) != 0 ||
        ::setsockopt(hci.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) != 0)
        throw systemError(kMakeInquiry);
    return hci;
}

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

std::vector<std::string> padsInHciEvent(Bytes event) {
    ByteReader in{event};
    const uint8_t code = in.skip(1).u8();
    const size_t count = in.skip(1).u8();
    if (count == 0 || (code != kInquiryResult && code != kResultWithRssi && code != kExtendedResult))
        return {};
    const size_t size = in.rest().size() / count;
    // Before the class come two bytes of paging, and a third in the oldest form and from some controllers.
    constexpr size_t kLongResultWithRssi = 15;
    const size_t paging = code == kInquiryResult || size == kLongResultWithRssi ? 3 : 2;

    std::vector<std::string> addresses;
    for (size_t index = 0; index < count; ++index) {
        ByteReader answer{in.take(size)};
        const Bytes address = answer.take(kAddressBytes);
        if (const unsigned deviceClass = answer.skip(paging).le16(); answer.ok() && isPadClass(deviceClass))
            addresses.push_back(fmt::format("{:02X}", fmt::join(address.rbegin(), address.rend(), ":")));
    }
    return addresses;
}

/// Not through the ioctl HCIINQUIRY, with which Linux 6.12 makes the general inquiry whatever is asked for.
std::vector<std::string> inquireLimited(unsigned adapterNumber) {
    constexpr uint8_t kCommandPacket = 1;
    constexpr uint16_t kInquiry = 0x0401;
    constexpr uint8_t kLength = 3; // Times 1.28 s.
    constexpr Duration kInquiryDeadline = 6s;
    constexpr size_t kLongestEvent = 258;

    const ByteVector parameters{0x00, 0x8b, 0x9e, kLength, 0};
    ByteVector command;
    ByteWriter{command}.u8(kCommandPacket).le16(kInquiry).u8(parameters.size()).bytes(parameters);
    const UniqueFd hci = openInquiryEvents(adapterNumber);
    if (::write(hci.get(), command.data(), command.size()) < 0)
        throw systemError(kMakeInquiry);

    std::set<std::string> addresses;
    std::array<uint8_t, kLongestEvent> buffer{};
    for (const TimePoint deadline = Clock::now() + kInquiryDeadline; Clock::now() < deadline;) {
        const ssize_t length = ::read(hci.get(), buffer.data(), buffer.size());
        if (length < 0 && errno != EAGAIN && errno != EINTR)
            throw systemError(kMakeInquiry);
        const Bytes event = Bytes{buffer}.first(std::max<ssize_t>(length, 0));
        ByteReader in{event};
        const uint8_t code = in.skip(1).u8();
        const uint8_t status = in.skip(1).u8();
        if (code == kInquiryComplete)
            break;
        if (code == kCommandStatus && status != 0 && in.skip(1).le16() == kInquiry)
            throw Error{fmt::format("the adapter refused the limited inquiry with code {}", status),
                        "close other programs that scan"};
        std::ranges::copy(padsInHciEvent(event), std::inserter(addresses, addresses.end()));
    }
    return {addresses.begin(), addresses.end()};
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
