#include "decoders/trigger/firmware_image.hpp"

#include "base/error.hpp"

#include <fmt/format.h>

namespace pb::trigger::t6 {
namespace {

constexpr size_t kTagBytes = 4;
constexpr size_t kSectionSlots = 12;
constexpr size_t kSectionHeadBytes = 12;
constexpr size_t kBoardNameBytes = 16;

Error damaged(std::string_view what) {
    return Error{fmt::format("the Trigger 6 image is cut short or damaged: {}", what), "fetch it again"};
}

Bytes partOf(Bytes file, size_t offset, size_t length, std::string_view name) {
    ByteReader in{file};
    const Bytes part = in.skip(offset).take(length);
    if (!in.ok())
        throw damaged(fmt::format("{} at offset {} runs past its end", name, offset));
    return part;
}

void readSection(Bytes file, uint32_t offset, FirmwareImage& image) {
    ByteReader head{partOf(file, offset, kSectionHeadBytes, "a section")};
    const FirmwareImage::Section section{paddedText(head.take(kTagBytes)), offset, head.le32()};
    if (section.length < kSectionHeadBytes)
        throw damaged(fmt::format("the section at offset {} is shorter than its own head", offset));
    const Bytes content = partOf(file, offset, section.length, "the section " + section.tag);
    if (section.tag == "DISP") {
        image.links = parseDisplaySection(content);
        image.timings = parseTimings(ByteReader{content}.skip(kDisplaySectionBytes).rest());
    }
    image.sections.push_back(section);
}

} // namespace

FirmwareImage parseFirmwareImage(Bytes file) {
    ByteReader in{file};
    if (asText(in.take(kTagBytes)) != "IMG_")
        throw Error{"the file is not a Trigger 6 firmware image", "give one that starts with IMG_"};

    FirmwareImage image;
    image.length = in.le32();
    image.checksum = in.le32();
    image.version = in.skip(8).le32();
    image.codeOffset = in.le32();
    image.codeLength = in.le32();
    ByteReader offsets{in.take(kSectionSlots * sizeof(uint32_t))};
    image.board = paddedText(in.take(kBoardNameBytes));
    if (!in.ok())
        throw damaged("its header is incomplete");
    if (image.length > file.size())
        throw damaged(fmt::format("it has {} of {} bytes", file.size(), image.length));
    partOf(file, image.codeOffset, image.codeLength, "the code");

    while (!offsets.rest().empty()) {
        if (const uint32_t offset = offsets.le32(); offset != 0)
            readSection(file, offset, image);
    }
    return image;
}

} // namespace pb::trigger::t6
