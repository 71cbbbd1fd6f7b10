#include "decoders/kinect/compression.hpp"

#include "decoders/kinect/depth.hpp"

#include <algorithm>

namespace pb::kinect {
namespace {

// Codes below the filler are small steps from the previous value.
constexpr unsigned kNoStep = 6;
constexpr unsigned kFiller = 0xd;
constexpr unsigned kRun = 0xe;

/// Half bytes, the high one first. Reading past the end yields zeros and clears ok().
class CodeReader {
public:
    explicit CodeReader(Bytes bytes) : bytes_{bytes} {}

    unsigned half() {
        const size_t index = next_++;
        if (!ok())
            return 0;
        return index % 2 == 0 ? bytes_[index / 2] >> 4 : bytes_[index / 2] & 0xf;
    }

    unsigned byte() {
        const unsigned high = half();
        return high << 4 | half();
    }

    /// The next code that is no filler.
    unsigned code() {
        unsigned found = half();
        while (found == kFiller)
            found = half();
        return found;
    }

    bool ok() const { return next_ <= 2 * bytes_.size(); }

private:
    Bytes bytes_;
    size_t next_ = 0;
};

/// What follows the last code: a step in one byte, or with its top bit clear a value in two.
uint16_t readLongDepth(CodeReader& in, uint16_t previous) {
    constexpr unsigned kIsStep = 0x80;
    constexpr unsigned kNoLongStep = 0xc0;
    const unsigned first = in.byte();
    return static_cast<uint16_t>(first >= kIsStep ? previous + first - kNoLongStep : first << 8 | in.byte());
}

uint8_t readSample(CodeReader& in, uint8_t previous) {
    const unsigned code = in.code();
    return static_cast<uint8_t>(code < kFiller ? previous + code - kNoStep : in.byte());
}

} // namespace

bool decompressDepth(Bytes codes, std::span<uint16_t> raw) {
    CodeReader in{codes};
    uint16_t value = 0;
    for (size_t pixel = 0; pixel < raw.size() && in.ok();) {
        const unsigned code = in.code();
        size_t count = 1;
        if (code < kFiller)
            value = static_cast<uint16_t>(value + code - kNoStep);
        else if (code == kRun)
            count = std::min<size_t>(in.half() + 1, raw.size() - pixel);
        else
            value = readLongDepth(in, value);
        std::fill_n(&raw[pixel], count, std::min(value, kNoDisparity));
        pixel += count;
    }
    return in.ok();
}

bool decompressYuv(Bytes codes, int width, MutableBytes yuyv) {
    constexpr size_t kPairBytes = 4;
    const size_t stride = 2 * static_cast<size_t>(width);
    CodeReader in{codes};
    for (; yuyv.size() >= stride && in.ok(); yuyv = yuyv.subspan(stride)) {
        uint8_t y = 0;
        uint8_t u = 0;
        uint8_t v = 0;
        for (size_t pair = 0; pair + kPairBytes <= stride; pair += kPairBytes) {
            yuyv[pair + 1] = u = readSample(in, u);
            yuyv[pair] = y = readSample(in, y);
            yuyv[pair + 3] = v = readSample(in, v);
            yuyv[pair + 2] = y = readSample(in, y);
        }
    }
    return in.ok();
}

} // namespace pb::kinect
