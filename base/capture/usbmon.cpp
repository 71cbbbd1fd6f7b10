#include "base/capture/usbmon.hpp"

#include <algorithm>
#include <array>
#include <cerrno>

namespace pb {
namespace {

constexpr size_t kDescriptorBytes = 16;
constexpr size_t kMostOldDescriptors = 128;

/// In the order of usbmon's numbers.
constexpr std::array kUsbmonTypes{UsbTransferType::Isochronous, UsbTransferType::Interrupt,
                                  UsbTransferType::Control, UsbTransferType::Bulk};

/// The first row of a status is the one that is written.
constexpr auto kErrnos = std::to_array<std::pair<UsbStatus, int>>({
    {UsbStatus::Ok, 0},
    {UsbStatus::Ok, EINPROGRESS},
    {UsbStatus::Stalled, EPIPE},
    {UsbStatus::Cancelled, ENOENT},
    {UsbStatus::Cancelled, ECONNRESET},
    {UsbStatus::TimedOut, ETIMEDOUT},
    {UsbStatus::Gone, ENODEV},
    {UsbStatus::Gone, ESHUTDOWN},
    {UsbStatus::Refused, ENOSPC},
    {UsbStatus::Refused, ENOMEM},
    {UsbStatus::Failed, EPROTO},
});

uint32_t negated(int code) {
    return static_cast<uint32_t>(-code);
}

UsbStatus readStatus(ByteReader& in) {
    const uint32_t code = in.le32();
    const auto* row = std::ranges::find(kErrnos, code, [](const auto& each) { return negated(each.second); });
    return row == kErrnos.end() ? UsbStatus::Failed : row->first;
}

uint32_t codeOf(UsbStatus status) {
    return negated(std::ranges::find(kErrnos, status, &std::pair<UsbStatus, int>::first)->second);
}

Bytes atMost(Bytes bytes, size_t offset, size_t length) {
    const Bytes rest = bytes.subspan(std::min(offset, bytes.size()));
    return rest.first(std::min(length, rest.size()));
}

void readPackets(ByteReader& in, size_t count, std::vector<CapturedPacket>& packets) {
    packets.clear();
    ByteReader descriptors{in.take(std::min(count, kLongestUsbmonRecord) * kDescriptorBytes)};
    while (!descriptors.rest().empty()) {
        const UsbStatus status = readStatus(descriptors);
        const size_t offset = descriptors.le32();
        const size_t length = descriptors.le32();
        descriptors.skip(sizeof(uint32_t));
        packets.push_back({status, length, atMost(in.rest(), offset, length)});
    }
}

ByteWriter& write64(ByteWriter& out, uint64_t value) {
    return out.le32(static_cast<uint32_t>(value)).le32(static_cast<uint32_t>(value >> 32));
}

/// Unlike the kernel, this leaves no gaps between the packets' data.
void writePackets(ByteWriter& out, const UsbEvent& event) {
    size_t offset = 0;
    for (const CapturedPacket& packet : event.packets) {
        out.le32(codeOf(packet.status)).le32(offset).le32(packet.length).le32(0);
        offset += event.carriesData() ? packet.data.size() : packet.length;
    }
    for (const CapturedPacket& packet : event.packets)
        out.bytes(packet.data);
}

} // namespace

std::optional<UsbEvent> parseUsbmon(Bytes record, size_t headerBytes, std::vector<CapturedPacket>& packets) {
    using Stage = UsbEvent::Stage;
    ByteReader in{record};
    UsbEvent event{.id = in.le32()};
    event.id |= uint64_t{in.le32()} << 32;
    event.stage = static_cast<Stage>(in.u8());
    const uint8_t type = in.u8();
    const bool known =
        event.stage == Stage::Submitted || event.stage == Stage::Completed || event.stage == Stage::Refused;
    if (record.size() < headerBytes || !known || type >= kUsbmonTypes.size())
        return std::nullopt;

    event.type = kUsbmonTypes.at(type);
    event.endpoint = in.u8();
    event.address.device = in.u8();
    event.address.bus = in.le16();
    event.status = readStatus(in.skip(14)); // Two flags and the time, which the file has too.
    event.length = in.le32();
    in.skip(sizeof(uint32_t));
    if (event.type == UsbTransferType::Isochronous) {
        const size_t submitted = in.skip(sizeof(uint32_t)).le32();
        const bool old = headerBytes == kOldUsbmonHeaderBytes;
        readPackets(in, old ? std::min(submitted, kMostOldDescriptors) : in.skip(12).le32(), packets);
        event.packets = packets;
        return event;
    }
    if (event.type == UsbTransferType::Control && event.stage == Stage::Submitted)
        event.setup = {in.u8(), in.u8(), in.le16(), in.le16()};
    event.data = atMost(record, headerBytes, event.length);
    return event;
}

size_t usbmonSize(const UsbEvent& event) {
    size_t size = kUsbmonHeaderBytes + event.data.size();
    for (const CapturedPacket& packet : event.packets)
        size += kDescriptorBytes + packet.data.size();
    return size;
}

void appendUsbmon(ByteVector& record, const UsbEvent& event) {
    using namespace std::chrono_literals;
    const bool submitted = event.stage == UsbEvent::Stage::Submitted;
    const bool hasSetup = submitted && event.type == UsbTransferType::Control;
    const char whyNoData = event.isIn() ? '<' : '>';

    ByteWriter out{record};
    write64(out, event.id).u8(static_cast<uint8_t>(event.stage));
    out.u8(std::ranges::find(kUsbmonTypes, event.type) - kUsbmonTypes.begin());
    out.u8(event.endpoint).u8(event.address.device).le16(event.address.bus);
    out.u8(hasSetup ? 0 : '-').u8(event.carriesData() ? 0 : whyNoData);
    write64(out, event.time / 1s).le32(event.time % 1s / 1us);
    out.le32(submitted ? negated(EINPROGRESS) : codeOf(event.status));
    out.le32(event.length).le32(usbmonSize(event) - kUsbmonHeaderBytes);
    if (hasSetup) {
        const UsbSetup& setup = event.setup;
        out.u8(setup.type).u8(setup.request).le16(setup.value).le16(setup.index).le16(event.length);
    } else {
        const auto whole = std::ranges::count(event.packets, UsbStatus::Ok, &CapturedPacket::status);
        out.le32(std::ssize(event.packets) - whole).le32(event.packets.size());
    }
    out.zeros(12).le32(event.packets.size()); // After the interval, the start frame and the flags.
    writePackets(out, event);
    out.bytes(event.data);
}

} // namespace pb
