#include "sim/trigger/trigger5.hpp"

#include <algorithm>

namespace pb::sim {
namespace {

constexpr size_t kChannels = 3;
constexpr size_t kRunPixels = 64;
constexpr unsigned kPlain = 0x8000;

/// Reads little-endian 32-bit words from the top bit down.
class BitReader {
public:
    explicit BitReader(Bytes payload) : payload_{payload} {}

    unsigned bits(unsigned count) {
        unsigned value = 0;
        for (; count > 0; --count, ++position_) {
            const size_t byte = position_ / 8 ^ 3;
            if (byte >= roundUp<size_t>(payload_.size(), 4))
                throw Error{"a compressed payload ends too early"};
            value = value << 1 | (byte < payload_.size() ? payload_[byte] >> (7 - position_ % 8) & 1 : 0);
        }
        return value;
    }

    /// Moves on to a whole byte, and returns how many have been read.
    size_t align() {
        position_ = roundUp<size_t>(position_, 8);
        return position_ / 8;
    }

private:
    Bytes payload_;
    size_t position_ = 0;
};

int readDifference(BitReader& in) {
    unsigned prefix = in.bits(2);
    if (prefix == 0b00)
        return 0;
    prefix = prefix << 1 | in.bits(1);
    unsigned size = prefix - 1;
    if (prefix == 0b111 && in.bits(1) == 1) {
        if (in.bits(1) == 1)
            return std::array{-128, 128, -127, 127}[in.bits(2)];
        size = 7;
    }
    const auto value = static_cast<int>(in.bits(size));
    return value >> (size - 1) != 0 ? value : value - (1 << size) + 1;
}

void expandRun(BitReader& in, MutableBytes run) {
    const unsigned low = in.bits(8);
    const unsigned count = in.bits(8) << 8 | low;
    const size_t start = in.align();
    for (size_t index = 0; index < run.size(); ++index) {
        const int prediction = index < kChannels ? 0x80 : run[index - kChannels];
        run[index] =
            static_cast<uint8_t>((count & kPlain) != 0 ? in.bits(8) : prediction + readDifference(in));
    }
    if (in.align() - start != (count & ~kPlain))
        throw Error{"a compressed run is not as long as its count says"};
}

} // namespace

ByteVector expandTrigger5Pixels(Bytes payload, size_t pixels) {
    ByteVector expanded(pixels * kChannels);
    BitReader in{payload};
    for (size_t pixel = 0; pixel < pixels; pixel += kRunPixels)
        expandRun(in, MutableBytes{expanded}.subspan(pixel * kChannels,
                                                     std::min(kRunPixels, pixels - pixel) * kChannels));
    return expanded;
}

} // namespace pb::sim
