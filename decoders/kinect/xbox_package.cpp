// The layout is that which libfreenect's fwfetcher.py reads.

#include "decoders/kinect/xbox_package.hpp"

#include "base/error.hpp"

#include <algorithm>

namespace pb::kinect {
namespace {

constexpr size_t kPackageHeaderBytes = 0xb000;
constexpr size_t kBlockBytes = 0x1000;
/// A table of hashes stands before each run of this many blocks, and one more for each run of such runs.
constexpr size_t kBlocksPerTable = 170;

constexpr size_t kEntryBytes = 64;
constexpr size_t kNameBytes = 40;
constexpr size_t kParentOffset = 50;
constexpr uint16_t kNoParent = 0xffff;
constexpr uint8_t kIsFolder = 0x80;
constexpr uint8_t kNameLengthBits = 0x3f;

} // namespace

bool isXboxPackage(Bytes file) {
    return asText(file).starts_with("PIRS") || asText(file).starts_with("LIVE");
}

XboxPackage::XboxPackage(Bytes file) : file_{file} {
    // Some packages keep each table twice. The listing follows the first, and begins in the top folder.
    const bool single =
        ByteReader{file}.skip(kPackageHeaderBytes + kBlockBytes + kParentOffset).be16() == kNoParent;
    tableBytes_ = single ? kBlockBytes : 2 * kBlockBytes;

    size_t listingEnd = kBlocksPerTable;
    for (size_t offset = 0; offset / kBlockBytes < listingEnd; offset += kEntryBytes) {
        ByteReader in{block(offset / kBlockBytes, kBlockBytes).subspan(offset % kBlockBytes, kEntryBytes)};
        const Bytes name = in.take(kNameBytes);
        const uint8_t flags = in.u8();
        if (flags == 0)
            break;
        const uint32_t low = in.skip(6).le16(); // After the count of its blocks, twice.
        const uint32_t firstBlock = low | uint32_t{in.u8()} << 16;
        const uint32_t size = in.skip(2).be32();
        if ((flags & kIsFolder) != 0 || size == 0)
            continue;
        listingEnd = std::min<size_t>(listingEnd, firstBlock);
        entries_.push_back({std::string{asText(name).substr(0, flags & kNameLengthBits)}, firstBlock, size});
    }
}

Bytes XboxPackage::block(size_t number, size_t length) const {
    size_t tables = 1;
    for (size_t runs = number / kBlocksPerTable; runs > 0; runs /= kBlocksPerTable)
        tables += runs + 1;
    ByteReader in{file_};
    const Bytes bytes =
        in.skip(kPackageHeaderBytes + tables * tableBytes_).skip(number * kBlockBytes).take(length);
    if (!in.ok())
        throw Error{"its Xbox package is cut short or damaged", "download it again"};
    return bytes;
}

ByteVector XboxPackage::read(const Entry& entry) const {
    ByteVector content;
    for (size_t number = entry.firstBlock; content.size() < entry.size; ++number)
        ByteWriter{content}.bytes(block(number, std::min<size_t>(kBlockBytes, entry.size - content.size())));
    return content;
}

} // namespace pb::kinect
