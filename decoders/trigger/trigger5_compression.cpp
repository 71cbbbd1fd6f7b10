#include "decoders/trigger/trigger5_compression.hpp"

#include <algorithm>
#include <array>
#include <cstring>

namespace pb::trigger::t5 {
namespace {

constexpr size_t kChannels = 3;
constexpr size_t kRunBytes = 64 * kChannels;
constexpr size_t kCountBytes = 2;
constexpr size_t kLongestCodedRun = 256;
constexpr size_t kLongestCodeBits = 12;
constexpr size_t kPlainFlag = 0x8000;
constexpr uint8_t kFirstPrediction = 0x80;
constexpr size_t kWordBytes = 4;

struct Code {
    uint16_t bits = 0;
    uint8_t length = 0;
};

constexpr Code codeFor(int difference) {
    constexpr auto kPrefixes = std::to_array<Code>(
        {{0b00, 2}, {0b010, 3}, {0b011, 3}, {0b100, 3}, {0b101, 3}, {0b110, 3}, {0b1110, 4}, {0b11110, 5}});
    if (difference == INT8_MIN)
        return {0b11111'00, 7};
    const auto size = std::bit_width(static_cast<unsigned>(difference < 0 ? -difference : difference));
    const int value = (difference < 0 ? difference - 1 : difference) & ((1 << size) - 1);
    const Code prefix = kPrefixes[size];
    return {static_cast<uint16_t>(prefix.bits << size | value), static_cast<uint8_t>(prefix.length + size)};
}

/// By difference modulo 256.
constexpr auto kCodes = [] {
    std::array<Code, 256> codes;
    for (size_t difference = 0; difference < codes.size(); ++difference)
        codes[difference] = codeFor(static_cast<int8_t>(difference));
    return codes;
}();

/// Returns the length of the code, which ends on a whole byte. It may write a few bytes more.
size_t codeRun(Bytes run, uint8_t* out) {
    std::array<uint8_t, kChannels> previous{kFirstPrediction, kFirstPrediction, kFirstPrediction};
    uint64_t pending = 0;
    unsigned pendingBits = 0;
    size_t length = 0;
    for (size_t pixel = 0; pixel < run.size(); pixel += kChannels) {
        for (size_t channel = 0; channel < kChannels; ++channel) {
            const uint8_t value = run[pixel + channel];
            const Code code = kCodes[static_cast<uint8_t>(value - std::exchange(previous[channel], value))];
            pending = pending << code.length | code.bits;
            pendingBits += code.length;
        }
        // The unfinished byte is stored too, and again with the next pixel.
        const uint64_t topFirst = __builtin_bswap64(pending << (64 - pendingBits));
        std::memcpy(out + length, &topFirst, sizeof topFirst);
        length += pendingBits / 8;
        pendingBits %= 8;
    }
    return length + (pendingBits > 0 ? 1 : 0);
}

size_t writeRun(Bytes run, uint8_t* out) {
    size_t length = codeRun(run, out + kCountBytes);
    size_t count = length;
    if (length > kLongestCodedRun) {
        std::ranges::copy(run, out + kCountBytes);
        length = run.size();
        count = length | kPlainFlag;
    }
    out[0] = static_cast<uint8_t>(count);
    out[1] = static_cast<uint8_t>(count >> 8);
    return kCountBytes + length;
}

} // namespace

size_t compressionRoom(size_t pixelBytes) {
    constexpr size_t kAbandonedAttempt = kRunBytes * kLongestCodeBits / 8 + sizeof(uint64_t);
    return (pixelBytes / kRunBytes + 1) * (kCountBytes + kLongestCodedRun) + kAbandonedAttempt;
}

size_t compress(Bytes pixels, MutableBytes out) {
    size_t length = 0;
    for (size_t start = 0; start < pixels.size(); start += kRunBytes)
        length += writeRun(pixels.subspan(start, std::min(kRunBytes, pixels.size() - start)), &out[length]);

    // The stream fills words from the top, and they are stored little-endian.
    while (length % kWordBytes != 0)
        out[length++] = 0;
    for (size_t word = 0; word < length; word += kWordBytes)
        std::ranges::reverse(out.subspan(word, kWordBytes));
    return length;
}

} // namespace pb::trigger::t5
