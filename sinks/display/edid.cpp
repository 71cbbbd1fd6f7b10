#include "sinks/display/edid.hpp"

#include "base/text.hpp"
#include "sinks/display/edid_descriptor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace pb {
namespace {

constexpr std::array<uint8_t, 8> kHeader{0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00};
constexpr size_t kExtensionCountOffset = 126;
constexpr size_t kChecksumOffset = 127;
constexpr unsigned kMostExtensions = 3;

uint8_t sumOf(Bytes bytes) {
    return static_cast<uint8_t>(std::accumulate(bytes.begin(), bytes.end(), 0U));
}

bool isIntact(Bytes block) {
    const bool blank = std::ranges::all_of(block, [](uint8_t byte) { return byte == 0; });
    return block.size() == kEdidBlockBytes && sumOf(block) == 0 && !blank;
}

} // namespace

Edid::Edid(ByteVector bytes, bool whole) : bytes_{std::move(bytes)}, whole_{whole} {
    // evdi refuses an EDID that announces more blocks than it has.
    bytes_[kExtensionCountOffset] = static_cast<uint8_t>(bytes_.size() / kEdidBlockBytes - 1);
    for (size_t start = 0; start < bytes_.size(); start += kEdidBlockBytes)
        bytes_[start + kChecksumOffset] =
            static_cast<uint8_t>(-sumOf(Bytes{bytes_}.subspan(start, kChecksumOffset)));
}

Edid Edid::sealed(ByteVector blocks) {
    return Edid{std::move(blocks), true};
}

std::optional<Edid> Edid::read(const BlockReader& readBlock) {
    ByteVector bytes = readBlock(0);
    if (!isIntact(bytes) || !std::ranges::equal(Bytes{bytes}.first(kHeader.size()), kHeader))
        return std::nullopt;
    const unsigned extensions = std::min<unsigned>(bytes[kExtensionCountOffset], kMostExtensions);
    for (unsigned number = 1; number <= extensions; ++number) {
        const ByteVector block = readBlock(number);
        if (!isIntact(block))
            return Edid{std::move(bytes), false};
        ByteWriter{bytes}.bytes(block);
    }
    return Edid{std::move(bytes), true};
}

Edid Edid::stock() {
    constexpr auto kIdentity = std::to_array<uint8_t>({0x31, 0xd8, 0, 0, 0, 0, 0, 0, 0, 30}); // LNX, 2020.
    // Version 1.3, digital, size unknown, gamma 2.2, sRGB with a preferred timing, and the sRGB primaries.
    constexpr auto kBasics = std::to_array<uint8_t>(
        {1, 3, 0x80, 0, 0, 120, 0x0e, 0xee, 0x91, 0xa3, 0x54, 0x4c, 0x99, 0x26, 0x0f, 0x50, 0x54});
    // 640x480, 800x600, 1024x768; then 1280x720, 1280x1024, 1440x900, 1680x1050 and four unused slots.
    constexpr auto kSmallerModes = std::to_array<uint8_t>(
        {0x21, 0x08, 0, 0x81, 0xc0, 0x81, 0x80, 0x95, 0x00, 0xb3, 0x00, 1, 1, 1, 1, 1, 1, 1, 1});
    constexpr auto k1080p60 = std::to_array<uint8_t>(
        {0x02, 0x3a, 0x80, 0x18, 0x71, 0x38, 0x2d, 0x40, 0x58, 0x2c, 0x45, 0, 0, 0, 0, 0, 0, 0x1e});
    constexpr std::string_view kName = "Generic\n     ";
    // 56 to 61 Hz, 30 to 68 kHz and 150 MHz, with no further timing formula.
    constexpr auto kRanges =
        std::to_array<uint8_t>({56, 61, 30, 68, 15, 0, '\n', ' ', ' ', ' ', ' ', ' ', ' '});

    ByteVector bytes;
    ByteWriter out{bytes};
    out.bytes(kHeader).bytes(kIdentity).bytes(kBasics).bytes(kSmallerModes).bytes(k1080p60);
    out.be32(static_cast<uint8_t>(edid::Tag::Name)).u8(0).bytes(asBytes(kName));
    out.be32(static_cast<uint8_t>(edid::Tag::Ranges)).u8(0).bytes(kRanges);
    out.bytes(edid::unusedDescriptor());
    bytes.resize(kEdidBlockBytes);
    return Edid{std::move(bytes), true};
}

std::string Edid::name() const {
    for (size_t slot = 0; slot < edid::kBaseDescriptors; ++slot) {
        const auto descriptor =
            edid::descriptorAt(bytes(), edid::kDescriptorsOffset + slot * edid::kDescriptorBytes);
        if (edid::tagOf(descriptor) == edid::Tag::Name) {
            const std::string_view text = asText(descriptor).substr(5);
            return printable(trimmed(text.substr(0, text.find('\n'))));
        }
    }
    ByteReader in{bytes()};
    const unsigned maker = in.skip(kHeader.size()).be16();
    const auto letter = [&](unsigned shift) { return static_cast<char>('@' + (maker >> shift & 0x1f)); };
    return fmt::format("{}{}{} {:04x}", letter(10), letter(5), letter(0), in.le16());
}

std::optional<DisplayMode> Edid::preferredMode() const {
    const DisplayMode mode = edid::readDetailedTiming(edid::descriptorAt(bytes(), edid::kDescriptorsOffset));
    return mode.valid() ? std::optional{mode} : std::nullopt;
}

} // namespace pb
