#include "base/capture/pcapng.hpp"

#include "base/capture/usbmon.hpp"

#include <pcap/dlt.h>

namespace pb {
namespace {

constexpr uint32_t kSectionBlock = 0x0a0d0d0a;
constexpr uint32_t kInterfaceBlock = 1;
constexpr uint32_t kPacketBlock = 6;
constexpr uint32_t kByteOrderMagic = 0x1a2b3c4d;
constexpr uint16_t kCommentOption = 1;
constexpr uint16_t kApplicationOption = 4;

// Without data and options.
constexpr size_t kSectionBlockBytes = 28;
constexpr size_t kInterfaceBlockBytes = 20;
constexpr size_t kPacketBlockBytes = 32;

size_t paddingFor(size_t size) {
    return -size % sizeof(uint32_t);
}

/// Of one option and the mark that ends a list of them.
size_t optionSize(std::string_view text) {
    return text.empty() ? 0 : text.size() + paddingFor(text.size()) + 2 * sizeof(uint32_t);
}

void writeOption(ByteWriter& out, uint16_t code, std::string_view text) {
    if (!text.empty())
        out.le16(code).le16(text.size()).bytes(asBytes(text)).zeros(paddingFor(text.size())).le32(0);
}

} // namespace

void appendPcapngHeader(ByteVector& file, std::string_view application) {
    ByteWriter out{file};
    const size_t size = kSectionBlockBytes + optionSize(application);
    out.le32(kSectionBlock).le32(size).le32(kByteOrderMagic).le16(1).le16(0); // Version 1.0.
    out.le32(UINT32_MAX).le32(UINT32_MAX);                                    // The length is not known.
    writeOption(out, kApplicationOption, application);
    out.le32(size);

    out.le32(kInterfaceBlock).le32(kInterfaceBlockBytes).le16(DLT_USB_LINUX_MMAPPED).le16(0);
    out.le32(kLongestUsbmonRecord).le32(kInterfaceBlockBytes);
}

size_t pcapngSize(const UsbEvent& event, std::string_view comment) {
    const size_t record = usbmonSize(event);
    return kPacketBlockBytes + record + paddingFor(record) + optionSize(comment);
}

void appendPcapng(ByteVector& file, const UsbEvent& event, std::string_view comment) {
    const size_t size = pcapngSize(event, comment);
    const size_t record = usbmonSize(event);
    const auto time = static_cast<uint64_t>(event.time.count());
    ByteWriter out{file};
    out.le32(kPacketBlock).le32(size).le32(0); // The one interface.
    out.le32(static_cast<uint32_t>(time >> 32)).le32(static_cast<uint32_t>(time)).le32(record).le32(record);
    appendUsbmon(file, event);
    out.zeros(paddingFor(record));
    writeOption(out, kCommentOption, comment);
    out.le32(size);
}

} // namespace pb
