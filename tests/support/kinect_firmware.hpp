#pragma once

#include "base/bytes.hpp"

namespace pb::test {

/// An image with the header of a real one and filler for code. The model reads `words` as its nature.
inline ByteVector madeUpFirmware(std::string_view words = "", uint32_t size = 40'100) {
    ByteVector image;
    ByteWriter out{image};
    out.le32(0xca77f00d).le16(2).le16(1).le16(810).le16(0).le32(0x80000).le32(size).le32(0x80030);
    out.bytes(asBytes(words));
    if (words.find("UACFirmware") != std::string_view::npos)
        out.bytes(asBytes(std::u16string_view{u"Kinect USB Audio"}));
    while (image.size() < size)
        out.u8(image.size() % 251);
    return image;
}

} // namespace pb::test
