#include "sinks/audio/wav.hpp"

namespace pb {
namespace {

constexpr std::string_view kRiff = "RIFF";
constexpr std::string_view kWave = "WAVE";
constexpr std::string_view kFormatChunk = "fmt ";
constexpr std::string_view kDataChunk = "data";
constexpr uint16_t kIntegerSamples = 1;
constexpr uint16_t kExtensible = 0xfffe;
constexpr uint32_t kFormatBytes = 16;
constexpr uint32_t kHeaderBytesAfterSize = 36;

bool describes(Bytes chunk, const AudioFormat& format) {
    ByteReader in{chunk};
    const uint16_t encoding = in.le16();
    AudioFormat found;
    found.channels = in.le16();
    found.rate = in.le32();
    found.bits = in.skip(sizeof(uint32_t) + sizeof(uint16_t)).le16();
    return (encoding == kIntegerSamples || encoding == kExtensible) && found == format;
}

} // namespace

ByteVector wavHeader(const AudioFormat& format, uint64_t sampleBytes) {
    const bool fits = sampleBytes <= UINT32_MAX - kHeaderBytesAfterSize;
    ByteVector header;
    ByteWriter out{header};
    out.bytes(asBytes(kRiff)).le32(fits ? sampleBytes + kHeaderBytesAfterSize : UINT32_MAX);
    out.bytes(asBytes(kWave)).bytes(asBytes(kFormatChunk)).le32(kFormatBytes);
    out.le16(kIntegerSamples).le16(format.channels).le32(format.rate);
    out.le32(format.rate * format.frameBytes()).le16(format.frameBytes()).le16(format.bits);
    out.bytes(asBytes(kDataChunk)).le32(fits ? sampleBytes : UINT32_MAX);
    return header;
}

std::optional<Bytes> wavSamples(Bytes file, const AudioFormat& format) {
    ByteReader in{file};
    if (asText(in.take(kRiff.size())) != kRiff ||
        asText(in.skip(sizeof(uint32_t)).take(kWave.size())) != kWave)
        return std::nullopt;
    bool formatMatches = false;
    while (in.ok()) {
        const std::string_view name = asText(in.take(kDataChunk.size()));
        const size_t size = in.le32();
        const Bytes chunk = in.take(std::min(size, in.rest().size()));
        in.skip(size % 2);
        if (name == kFormatChunk)
            formatMatches = describes(chunk, format);
        if (name == kDataChunk && formatMatches)
            return chunk;
    }
    return std::nullopt;
}

} // namespace pb
