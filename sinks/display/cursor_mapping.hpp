#pragma once

#include "base/bytes.hpp"
#include "base/ownership.hpp"

namespace pb {

/// A cursor's buffer on an evdi card, mapped for reading. It may lie in another card's memory, so it is
/// mapped as a dma-buf, which goes to its owner: evdi 1.14 refuses to map such a buffer, and 1.12 tries to
/// and may fault.
class CursorMapping : Pinned {
public:
    CursorMapping(int card, uint32_t handle, size_t length);
    ~CursorMapping();

    /// Empty if the buffer cannot be mapped.
    Bytes bytes() const { return bytes_; }

private:
    bool map(int fd, uint64_t offset, size_t length);
    void synchronise(uint64_t flags) const;

    UniqueFd shared_;
    MutableBytes bytes_;
};

} // namespace pb
