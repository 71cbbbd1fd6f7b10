#include "sim/cubeeye/wire.hpp"

#include <array>

namespace pb::sim {
namespace {

using WordGroup = std::array<unsigned, 4>;

/// The top eight bits of four 10-bit words, then a byte with the rest.
uint8_t* putGroup(const WordGroup& words, uint8_t* out) {
    unsigned rest = 0;
    for (size_t place = 0; place < words.size(); ++place) {
        *out++ = static_cast<uint8_t>(words[place] >> 2);
        rest |= (words[place] & 3) << 2 * place;
    }
    *out++ = static_cast<uint8_t>(rest);
    return out;
}

uint8_t* putSamples(const uint16_t* samples, uint8_t* out) {
    constexpr unsigned kWord = 1024;
    for (int x = 0; x < kCubeEyeColumns; x += 2) {
        const unsigned first = samples[x];
        const unsigned second = samples[x + 1];
        out = putGroup({first % kWord, first / kWord, second % kWord, second / kWord}, out);
    }
    return out;
}

void putHeaderRow(unsigned width, uint8_t* out) {
    const std::array<WordGroup, 6> groups{{{0x09, 0x01, 0x03, 0x0f},
                                           {0x01, 0x02, 0x03, 0x0d},
                                           {width % 256, width / 256, kCubeEyeRows + 1, 0},
                                           {0x3f, 0, 0, 0},
                                           {0x0f, 0x0f, 0x0f, 0x0f},
                                           {0x64, 0x1e, 0xf6, 0x20}}}; // 30.39 and 32.96 degrees.
    for (const WordGroup& group : groups)
        out = putGroup(group, out);
}

} // namespace

void packCubeEyeFrame(const CubeEyeSamples& samples, ByteVector& frame, unsigned announcedWidth) {
    frame.assign(kCubeEyeFrameBytes, 0);
    putHeaderRow(announcedWidth, frame.data());
    uint8_t* out = frame.data() + kCubeEyeRowBytes;
    for (size_t first = 0; first < kCubeEyeSamples; first += kCubeEyeColumns) {
        out = putSamples(&samples.amplitude.at(first), out);
        out = putSamples(&samples.range.at(first), out);
    }
}

} // namespace pb::sim
