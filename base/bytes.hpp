#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace pb {

static_assert(std::endian::native == std::endian::little,
              "16-bit frames are published as they lie in memory");

using Bytes = std::span<const uint8_t>;
using MutableBytes = std::span<uint8_t>;
using ByteVector = std::vector<uint8_t>;

/// The memory of a contiguous range (samples, text) as bytes.
template <typename Range>
Bytes asBytes(const Range& range) {
    return {reinterpret_cast<const uint8_t*>(std::data(range)), std::size(range) * sizeof(*std::data(range))};
}

inline std::string_view asText(Bytes bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// Returns how many bytes that is.
size_t copyWhatFits(Bytes from, MutableBytes to);

/// Reads untrusted bytes. Reading past the end yields zeros and clears ok(), so a parser checks once.
class ByteReader {
public:
    explicit ByteReader(Bytes bytes) : rest_{bytes} {}

    uint8_t u8() { return static_cast<uint8_t>(littleEndian(1)); }
    uint16_t le16() { return static_cast<uint16_t>(littleEndian(2)); }
    uint32_t le32() { return littleEndian(4); }
    uint16_t be16() { return static_cast<uint16_t>(bigEndian(2)); }
    uint32_t be32() { return bigEndian(4); }
    float leFloat() { return std::bit_cast<float>(le32()); }

    /// The next `count` bytes, or none if there are fewer.
    Bytes take(size_t count) {
        if (count > rest_.size()) {
            ok_ = false;
            rest_ = {};
            return {};
        }
        return std::exchange(rest_, rest_.subspan(count)).first(count);
    }

    ByteReader& skip(size_t count) {
        take(count);
        return *this;
    }

    Bytes rest() const { return rest_; }
    bool ok() const { return ok_; }

private:
    uint32_t littleEndian(size_t width) {
        uint32_t value = 0;
        unsigned shift = 0;
        for (const uint32_t byte : take(width)) {
            value |= byte << shift;
            shift += 8;
        }
        return value;
    }

    uint32_t bigEndian(size_t width) {
        uint32_t value = 0;
        for (const uint32_t byte : take(width))
            value = value << 8 | byte;
        return value;
    }

    Bytes rest_;
    bool ok_ = true;
};

/// Appends fields to a vector. Values are cut to the field's width.
class ByteWriter {
public:
    explicit ByteWriter(ByteVector& out) : out_{out} {}

    ByteWriter& u8(uint32_t value) {
        out_.push_back(static_cast<uint8_t>(value));
        return *this;
    }
    ByteWriter& le16(uint32_t value) { return u8(value).u8(value >> 8); }
    ByteWriter& le32(uint32_t value) { return le16(value).le16(value >> 16); }
    ByteWriter& be16(uint32_t value) { return u8(value >> 8).u8(value); }
    ByteWriter& be32(uint32_t value) { return be16(value >> 16).be16(value); }
    ByteWriter& leFloat(float value) { return le32(std::bit_cast<uint32_t>(value)); }
    ByteWriter& bytes(Bytes bytes);
    ByteWriter& zeros(size_t count);

private:
    ByteVector& out_;
};

} // namespace pb
