#include "sim/kinect/film.hpp"

#include "base/ownership.hpp"

#include <algorithm>
#include <array>
#include <climits>

namespace pb::sim {
namespace {

constexpr int kLargeWidth = 1280;
constexpr int kLargeHeight = 1024;
constexpr int kInfraredHeight = 488;
constexpr uint16_t kLargest10Bits = 1023;

// The four-bit codes of both compressed formats.
constexpr unsigned kCodeBits = 4;
constexpr int kLargestSmallStep = 6;
constexpr unsigned kFiller = 0xd;
constexpr unsigned kRun = 0xe;
constexpr unsigned kEscape = 0xf;

/// One stream of bits, the most significant first.
class BitWriter : Pinned {
public:
    /// `mostBits` bounds what will be put. The frame gets its true size when the writer ends.
    BitWriter(ByteVector& frame, size_t mostBits) : frame_{frame} {
        frame_.resize(mostBits / CHAR_BIT);
        next_ = frame_.data();
    }
    ~BitWriter() {
        if (heldBits_ != 0)
            code(kFiller);
        frame_.resize(next_ - frame_.data());
    }

    void put(unsigned value, unsigned bits) {
        held_ = held_ << bits | value;
        for (heldBits_ += bits; heldBits_ >= CHAR_BIT; heldBits_ -= CHAR_BIT)
            *next_++ = static_cast<uint8_t>(held_ >> (heldBits_ - CHAR_BIT));
    }

    void code(unsigned value) { put(value, kCodeBits); }

private:
    ByteVector& frame_;
    uint8_t* next_ = nullptr;
    uint32_t held_ = 0;
    unsigned heldBits_ = 0;
};

/// Rows below the scene repeat its last.
size_t sceneIndex(int x, int y) {
    return static_cast<size_t>(std::min(y, kKinectHeight - 1)) * kKinectWidth + x;
}

/// Red and blue come from the pair's cell of the mosaic, and green from its row.
std::array<uint8_t, 4> uyvyPair(Bytes bayer, int x, int y) {
    const int top = y - y % 2;
    const int red = bayer[sceneIndex(x + 1, top)];
    const int blue = bayer[sceneIndex(x, top + 1)];
    const int green = bayer[sceneIndex(x + y % 2, y)];
    // Full-range BT.601, in thousandths.
    const auto luma = static_cast<uint8_t>((500 + 299 * red + 587 * green + 114 * blue) / 1000);
    const auto u = static_cast<uint8_t>((128'499 - 169 * red - 331 * green + 500 * blue) / 1000);
    const auto v = static_cast<uint8_t>((128'499 + 500 * red - 419 * green - 81 * blue) / 1000);
    return {u, luma, v, luma};
}

void compressSample(BitWriter& out, uint8_t sample, uint8_t& previous) {
    const int step = sample - std::exchange(previous, sample);
    if (std::abs(step) <= kLargestSmallStep) {
        out.code(step + kLargestSmallStep);
    } else {
        out.code(kEscape);
        out.put(sample, CHAR_BIT);
    }
}

/// What is nearer is brighter, and the projector's dots are brighter still. The room comes out as dark as a
/// real one, whose median was 21 and whose 99th percentile was 149.
unsigned infraredLevel(uint16_t disparity, int x, int y) {
    constexpr unsigned kDark = 4;
    constexpr unsigned kDisparitiesPerLevel = 7;
    constexpr unsigned kInfinitelyFar = 1100;
    constexpr unsigned kDotGain = 5;
    constexpr uint32_t kScramble = 2'654'435'761;
    if (disparity >= kInfinitelyFar)
        return kDark;
    const uint32_t scrambled = static_cast<uint32_t>(y * kLargeWidth + x) * kScramble;
    const bool isDot = (scrambled ^ scrambled >> 15) * kScramble < UINT32_MAX / 9;
    const unsigned level = kDark + (kInfinitelyFar - disparity) / kDisparitiesPerLevel;
    return std::min<unsigned>(isDot ? level * kDotGain : level, kLargest10Bits);
}

void filmInfraredAt(std::span<const uint16_t> disparity, int width, int height, ByteVector& frame) {
    const int halvings = width == kLargeWidth ? 1 : 0;
    BitWriter out{frame, size_t{10} * width * height};
    for (int y = 0; y < height; ++y) {
        for (int x = 0; x < width; ++x)
            out.put(infraredLevel(disparity[sceneIndex(x >> halvings, y >> halvings)], x, y), 10);
    }
}

void putDepthValue(BitWriter& out, uint16_t value) {
    out.code(kEscape);
    out.put(value, 16);
}

/// A row begins with a whole value and no run leaves it, which suits both known decoders.
void compressDepthRow(BitWriter& out, std::span<const uint16_t> row) {
    constexpr size_t kLongestRun = 16;
    constexpr int kLongStepReach = 64;
    constexpr int kNoLongStep = 192;

    putDepthValue(out, row[0]);
    for (size_t x = 1; x < row.size();) {
        size_t run = 0;
        while (x + run < row.size() && run < kLongestRun && row[x + run] == row[x - 1])
            ++run;
        const int step = row[x] - row[x - 1];
        if (run > 1) {
            out.code(kRun);
            out.code(run - 1);
        } else if (std::abs(step) <= kLargestSmallStep) {
            out.code(step + kLargestSmallStep);
        } else if (step >= -kLongStepReach && step < kLongStepReach) {
            out.code(kEscape);
            out.put(step + kNoLongStep, CHAR_BIT);
        } else {
            putDepthValue(out, row[x]);
        }
        x += std::max<size_t>(run, 1);
    }
}

} // namespace

void filmBayer(KinectScene& scene, Duration time, ByteVector& frame) {
    const Bytes bayer = scene.bayerAt(time);
    frame.assign(bayer.begin(), bayer.end());
}

/// Each cell of the mosaic becomes four.
void filmLargeBayer(KinectScene& scene, Duration time, ByteVector& frame) {
    const auto inScene = [](int place, int size) { return std::min(place / 4 * 2, size - 2) + place % 2; };
    const Bytes bayer = scene.bayerAt(time);
    frame.resize(size_t{kLargeWidth} * kLargeHeight);
    uint8_t* out = frame.data();
    for (int y = 0; y < kLargeHeight; ++y) {
        for (int x = 0; x < kLargeWidth; ++x)
            *out++ = bayer[sceneIndex(inScene(x, kKinectWidth), inScene(y, kKinectHeight))];
    }
}

void filmUyvy(KinectScene& scene, Duration time, ByteVector& frame) {
    const Bytes bayer = scene.bayerAt(time);
    frame.resize(2 * kKinectPixels);
    for (int y = 0; y < kKinectHeight; ++y) {
        for (int x = 0; x < kKinectWidth; x += 2)
            std::ranges::copy(uyvyPair(bayer, x, y), &frame[2 * sceneIndex(x, y)]);
    }
}

void filmCompressedYuv(KinectScene& scene, Duration time, ByteVector& frame) {
    const Bytes bayer = scene.bayerAt(time);
    BitWriter out{frame, 2 * kKinectPixels * (kCodeBits + CHAR_BIT)};
    for (int y = 0; y < kKinectHeight; ++y) {
        uint8_t lastU = 0;
        uint8_t lastLuma = 0;
        uint8_t lastV = 0;
        for (int x = 0; x < kKinectWidth; x += 2) {
            const auto [u, firstLuma, v, secondLuma] = uyvyPair(bayer, x, y);
            compressSample(out, u, lastU);
            compressSample(out, firstLuma, lastLuma);
            compressSample(out, v, lastV);
            compressSample(out, secondLuma, lastLuma);
        }
    }
}

void filmInfrared(KinectScene& scene, Duration time, ByteVector& frame) {
    filmInfraredAt(scene.disparityAt(time), kKinectWidth, kInfraredHeight, frame);
}

void filmLargeInfrared(KinectScene& scene, Duration time, ByteVector& frame) {
    filmInfraredAt(scene.disparityAt(time), kLargeWidth, kLargeHeight, frame);
}

void filmDepth11(KinectScene& scene, Duration time, ByteVector& frame) {
    BitWriter out{frame, 11 * kKinectPixels};
    for (const uint16_t disparity : scene.disparityAt(time))
        out.put(std::min(disparity, kKinectNoReading), 11);
}

void filmDepth10(KinectScene& scene, Duration time, ByteVector& frame) {
    BitWriter out{frame, 10 * kKinectPixels};
    for (const uint16_t disparity : scene.disparityAt(time))
        out.put(std::min(disparity, kLargest10Bits), 10);
}

void filmCompressedDepth(KinectScene& scene, Duration time, ByteVector& frame) {
    const auto disparity = scene.disparityAt(time);
    BitWriter out{frame, kKinectPixels * (kCodeBits + 16)};
    for (int y = 0; y < kKinectHeight; ++y)
        compressDepthRow(out, disparity.subspan(sceneIndex(0, y), kKinectWidth));
}

} // namespace pb::sim
