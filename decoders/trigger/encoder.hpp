#pragma once

#include "base/display.hpp"
#include "base/ownership.hpp"

#include <algorithm>
#include <string_view>

namespace pb::trigger {

/// What goes to the bulk endpoint for one change of picture: blocks of a header and its data, each of which
/// starts a transfer. Its memory is reused, so it soon stops allocating.
class Update {
public:
    struct Block {
        Bytes header;
        Bytes data;
    };

    void clear() {
        headers_.clear();
        ends_.clear();
    }

    /// Room for `size` bytes after the data of the blocks so far, valid until the next call.
    MutableBytes room(size_t size) {
        const size_t start = data().size();
        data_.resize(std::max(data_.size(), start + size));
        return MutableBytes{data_}.subspan(start, size);
    }

    /// Takes the next block's header.
    ByteWriter header() { return ByteWriter{headers_}; }
    /// Makes a block of what header() got and the next `size` bytes that were put into room().
    void finishBlock(size_t size) { ends_.push_back({headers_.size(), data().size() + size}); }

    size_t blockCount() const { return ends_.size(); }
    Block block(size_t index) const {
        const End start = index == 0 ? End{} : ends_[index - 1];
        const End end = ends_[index];
        return {Bytes{headers_}.first(end.header).subspan(start.header),
                Bytes{data_}.first(end.data).subspan(start.data)};
    }
    /// Of all blocks.
    Bytes data() const { return Bytes{data_}.first(ends_.empty() ? 0 : ends_.back().data); }

private:
    struct End {
        size_t header = 0;
        size_t data = 0;
    };

    ByteVector headers_;
    ByteVector data_;
    std::vector<End> ends_;
};

/// Turns a desktop's damage into updates for one output in one mode. It tracks what the adapter's memory
/// holds, so every update has to be sent, in order. The first damage must be the whole picture.
class Encoder : Pinned {
public:
    virtual ~Encoder() = default;

    /// For `status`: "RGB", "YUV" or "JPEG".
    virtual std::string_view name() const = 0;
    /// Adds blocks to `update`. The damage lies within the canvas, which has the mode's size.
    virtual void encode(const Canvas& canvas, const Damage& damage, Update& update) = 0;
};

/// Both chips take a cursor coordinate below zero as its one's complement.
constexpr uint16_t cursorCoordinate(int value) {
    return static_cast<uint16_t>(value < 0 ? value - 1 : value);
}

} // namespace pb::trigger
