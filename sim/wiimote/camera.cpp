#include "sim/wiimote/camera.hpp"

#include <algorithm>
#include <cmath>

namespace pb::sim::wii {
namespace {

constexpr size_t kMaxSize = 0x06;
constexpr size_t kGain = 0x08;
constexpr size_t kGainLimit = 0x1a;
constexpr size_t kMinSize = 0x1b;
constexpr size_t kControl = 0x30;
constexpr size_t kFormat = 0x33;

constexpr uint8_t kTrack = 0x08;
constexpr uint8_t kBasic = 1;
constexpr uint8_t kExtended = 3;
constexpr uint8_t kFull = 5;

constexpr size_t kSlots = 4;
constexpr size_t kLongestOutput = 36;
constexpr uint8_t kUnused = 0xff;
/// The camera's units in one pixel of its sensor.
constexpr int kSubpixels = 8;

unsigned topBits(const Blob& blob) {
    return (blob.y >> 8) << 2 | blob.x >> 8;
}

unsigned sizeOf(const Blob& blob) {
    return std::min(static_cast<unsigned>(std::sqrt(blob.area)), 15U);
}

void putBasicPairs(ByteWriter out, std::vector<Blob> blobs) {
    blobs.resize(kSlots, {1023, 1023});
    for (size_t slot = 0; slot < kSlots; slot += 2) {
        const Blob& first = blobs[slot];
        const Blob& second = blobs[slot + 1];
        out.u8(first.x).u8(first.y).u8(topBits(first) << 4 | topBits(second)).u8(second.x).u8(second.y);
    }
}

void putBoxAndIntensity(ByteWriter out, const Blob& blob) {
    for (const int side : {-1, 1}) {
        out.u8(std::clamp(blob.x / kSubpixels + side, 0, 127));
        out.u8(std::clamp(blob.y / kSubpixels + side, 0, 95));
    }
    out.u8(0).u8(blob.brightness);
}

} // namespace

void Camera::connect(bool connected) {
    connected_ = connected;
    if (!connected)
        registers_ = {};
}

void Camera::power(bool powered) {
    powered_ = powered;
    if (!powered)
        registers_ = {};
}

bool Camera::tracking() const {
    return connected_ && powered_ && registers_[kControl] == kTrack &&
           registers_[kGainLimit] < registers_[kGain];
}

bool Camera::write(size_t address, Bytes data) {
    if (address + data.size() > registers_.size())
        return false;
    std::ranges::copy(data, std::span{registers_}.subspan(address).begin());
    return true;
}

bool Camera::sees(const Blob& blob) const {
    return tracking() && blob.brightness >= registers_[kGain] && blob.area >= registers_[kMinSize] &&
           blob.area <= registers_[kMaxSize];
}

ByteVector Camera::read(std::span<const Blob> blobs) const {
    std::vector<Blob> seen;
    std::ranges::copy_if(blobs, std::back_inserter(seen), [this](const Blob& blob) { return sees(blob); });
    seen.resize(std::min(seen.size(), kSlots));

    ByteVector bytes;
    ByteWriter out{bytes};
    const uint8_t format = registers_[kFormat];
    if (format == kBasic) {
        putBasicPairs(out, seen);
    } else if (format == kExtended || format == kFull) {
        for (const Blob& blob : seen) {
            out.u8(blob.x).u8(blob.y).u8(topBits(blob) << 4 | sizeOf(blob));
            if (format == kFull)
                putBoxAndIntensity(out, blob);
        }
    }
    bytes.resize(kLongestOutput, kUnused);
    return bytes;
}

} // namespace pb::sim::wii
