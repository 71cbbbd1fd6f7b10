#include "daemon/recording/dialect.hpp"

#include <fmt/format.h>
#include <linux/usb/ch9.h>

#include <algorithm>
#include <array>
#include <cstring>

namespace pb::recording {
namespace {

std::optional<uint32_t> readTag(const TagField& field, uint32_t magic, Bytes message) {
    if (field.width == 0 || message.size() < field.offset + field.width)
        return std::nullopt;
    const auto at = [&](size_t offset) {
        ByteReader in{message.subspan(offset)};
        return field.width == sizeof(uint16_t) ? in.le16() : in.le32();
    };
    return at(0) == magic ? std::optional{at(field.offset)} : std::nullopt;
}

void writeTag(const TagField& field, ByteVector& message, uint32_t tag) {
    std::memcpy(&message[field.offset], &tag, field.width);
}

} // namespace

std::string describe(const Question& question) {
    constexpr size_t kBytesShown = 24;
    const UsbSetup& setup = question.setup;
    std::string text = question.type == UsbTransferType::Control
                           ? fmt::format("request {:02x} {:02x} {:04x} {:04x}", setup.type, setup.request,
                                         setup.value, setup.index)
                           : fmt::format("endpoint {:02x}", question.endpoint);
    if (!question.data.empty())
        text += " with";
    for (const uint8_t byte : Bytes{question.data}.first(std::min(question.data.size(), kBytesShown)))
        text += fmt::format(" {:02x}", byte);
    if (question.data.size() > kBytesShown)
        text += fmt::format(" ... ({} bytes)", question.data.size());
    return text;
}

Traffic Dialect::classify(UsbTransferType type, uint8_t endpoint, const UsbSetup& setup) const {
    const bool in = (endpoint & kUsbIn) != 0;
    if (type == UsbTransferType::Control) {
        const bool standard = (setup.type & USB_TYPE_MASK) == USB_TYPE_STANDARD;
        return in && controlFetchesReplies && !standard ? Traffic::Reply : Traffic::Request;
    }
    if (type == UsbTransferType::Interrupt)
        return in ? Traffic::StreamIn : Traffic::Request;
    if (type == UsbTransferType::Isochronous || bulkIsStream)
        return in ? Traffic::StreamIn : Traffic::StreamOut;
    return in ? Traffic::Reply : Traffic::Request;
}

ByteVector Dialect::keyOf(const Question& question) const {
    Question plain = question;
    if (tagOf(plain))
        writeTag(tag, plain.data, 0);
    if (simplify != nullptr)
        simplify(plain);
    const UsbSetup& setup = plain.setup;
    ByteWriter out{plain.data};
    out.u8(plain.endpoint).u8(setup.type).u8(setup.request).le16(setup.value).le16(setup.index);
    return std::move(plain.data);
}

std::optional<uint32_t> Dialect::tagOf(const Question& question) const {
    return readTag(tag, tag.commandMagic, question.data);
}

void Dialect::shiftTag(ByteVector& reply, uint32_t shift) const {
    if (const auto recorded = readTag(tag, tag.replyMagic, reply))
        writeTag(tag, reply, *recorded + shift);
}

} // namespace pb::recording
