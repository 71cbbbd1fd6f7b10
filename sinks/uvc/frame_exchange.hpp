#pragma once

#include "base/clock.hpp"
#include "base/ownership.hpp"
#include "sinks/video/mapping.hpp"

#include <optional>

namespace pb::uvc {

/// A newest-frame mailbox in memory that two processes share. Of three slots the writer holds one and the
/// reader one, and each swaps its own for the third. Neither waits, and neither trusts the other.
class FrameExchange {
public:
    struct Frame {
        Bytes bytes;
        uint32_t number = 0; ///< Counts lost frames too.
        TimePoint captured;
    };

    /// The memory for frames of up to `capacity` bytes. Throws an Error.
    static UniqueFd createMemory(size_t capacity);
    /// Throws an Error unless `memory` is what createMemory() makes.
    FrameExchange(int memory, size_t capacity);

    // For the writer.
    MutableBytes slotToFill() const { return slot(writing_); }
    /// Copies the frame unless it lies in slotToFill(). False if it is too long.
    bool put(const Frame& frame);

    /// For the reader: the newest frame, once. It lasts until the next call.
    std::optional<Frame> take();

private:
    struct Header;

    Header& header() const;
    MutableBytes slot(uint32_t index) const;

    size_t capacity_;
    Mapping memory_;
    // The third is slot 0, as new memory says.
    uint32_t writing_ = 1;
    uint32_t reading_ = 2;
};

} // namespace pb::uvc
