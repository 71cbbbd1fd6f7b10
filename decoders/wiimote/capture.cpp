#include "decoders/wiimote/capture.hpp"

#include "base/error.hpp"
#include "decoders/wiimote/samples.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::wiimote {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kBtsnoopMagic = "btsnoop\0"sv;
constexpr std::array kPcapMagics{"\x0a\x0d\x0d\x0a"sv, "\xd4\xc3\xb2\xa1"sv, "\xa1\xb2\xc3\xd4"sv,
                                 "\x4d\x3c\xb2\xa1"sv};

// btsnoop's kinds of link.
constexpr uint32_t kBareHci = 1001;
constexpr uint32_t kUartHci = 1002;
constexpr uint32_t kLinuxMonitor = 2001;

/// The ACL packet in a record, if it is one that came in.
std::optional<Bytes> incomingAcl(uint32_t link, uint32_t flags, Bytes record) {
    constexpr uint32_t kReceived = 1;
    constexpr uint32_t kCommandOrEvent = 2;
    constexpr uint8_t kUartAcl = 2;
    constexpr uint32_t kMonitorAclReceived = 5;
    ByteReader in{record};
    const bool wanted = link == kLinuxMonitor ? (flags & 0xffff) == kMonitorAclReceived
                        : link == kUartHci    ? (flags & kReceived) != 0 && in.u8() == kUartAcl
                                              : (flags & (kReceived | kCommandOrEvent)) == kReceived;
    return wanted ? std::optional{in.rest()} : std::nullopt;
}

Capture readBtsnoop(Bytes file, std::string_view name) {
    ByteReader in{file};
    const uint32_t link = in.skip(kBtsnoopMagic.size() + 4).be32();
    if (link != kBareHci && link != kUartHci && link != kLinuxMonitor)
        throw Error{fmt::format("{} is a btsnoop file of the unknown link type {}", name, link),
                    "capture with `btmon -w FILE`"};
    Capture capture;
    while (!in.rest().empty()) {
        const size_t left = in.rest().size();
        const uint32_t length = in.skip(4).be32();
        const uint32_t flags = in.be32();
        const Bytes record = in.skip(12).take(length);
        if (!in.ok())
            capture.strayBytes += left;
        else if (const auto packet = incomingAcl(link, flags, record))
            capture.addAcl(*packet);
        else
            ++capture.otherRecords;
    }
    return capture;
}

bool isPcap(Bytes file) {
    return std::ranges::any_of(kPcapMagics, [&](auto magic) { return asText(file).starts_with(magic); });
}

} // namespace

void Capture::addReport(Bytes report, unsigned source) {
    const size_t length = inputReportLength(ByteReader{report}.u8());
    if (length == 0) {
        ++otherRecords;
        return;
    }
    const Bytes own = report.first(std::min(length, report.size()));
    reports.push_back({source, {own.begin(), own.end()}});
    const Bytes padding = report.subspan(own.size());
    if (std::ranges::any_of(padding, [](uint8_t byte) { return byte != 0; }))
        strayBytes += padding.size();
}

Bytes Capture::addStream(Bytes stream) {
    while (!stream.empty()) {
        const size_t length = std::min(inputReportLength(stream.front()), stream.size());
        if (length > 0)
            addReport(stream.first(length));
        else if (stream.front() != 0) // An adapter may pad with zeros.
            break;
        stream = stream.subspan(std::max<size_t>(length, 1));
    }
    return stream;
}

void Capture::addL2cap(Bytes payload, unsigned handle) {
    constexpr uint8_t kHidInput = 0xa1;
    if (ByteReader in{payload}; in.u8() == kHidInput)
        addReport(in.rest(), handle);
    else
        ++otherRecords;
}

void Capture::addAcl(Bytes packet) {
    constexpr unsigned kContinuation = 1;
    constexpr uint16_t kFirstDynamicChannel = 0x40;
    ByteReader in{packet};
    const unsigned handleAndFlags = in.le16();
    const uint16_t channel = in.skip(4).le16();
    // A report fits the smallest ACL packet, so it is never in fragments.
    if ((handleAndFlags >> 12 & 3) != kContinuation && channel >= kFirstDynamicChannel)
        addL2cap(in.rest(), handleAndFlags & 0x0fff);
    else
        ++otherRecords;
}

bool isBinaryCapture(Bytes file) {
    const std::string_view text = asText(file);
    if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff"))
        return false;
    std::array<size_t, 2> zeros{};
    bool controls = false;
    for (size_t at = 0; at < file.size(); ++at) {
        zeros.at(at % 2) += file[at] == 0 ? 1 : 0;
        controls = controls || file[at] < '\t' || file[at] == 0xff;
    }
    const bool utf16 = std::min(zeros[0], zeros[1]) == 0 && 2 * std::max(zeros[0], zeros[1]) == file.size();
    return controls && !utf16;
}

Capture readHidrawStream(Bytes stream, std::string_view name) {
    Capture capture;
    if (const Bytes rest = capture.addStream(stream); !rest.empty())
        throw Error{fmt::format("byte {} of the data in {} is {:02x}, which begins no report of a remote",
                                stream.size() - rest.size(), name, rest.front()),
                    "give all that the hidraw node gave, from the start of a report"};
    return capture;
}

Capture readBinaryCapture(Bytes file, std::string_view name) {
    if (asText(file).starts_with(kBtsnoopMagic))
        return readBtsnoop(file, name);
    if (isPcap(file))
        throw Error{fmt::format("{} is a pcap file", name),
                    "convert a Bluetooth capture with `editcap -F btsnoop`; a recording of plugbridge's "
                    "own is for `plugbridged --replay`"};
    return readHidrawStream(file, name);
}

} // namespace pb::wiimote
