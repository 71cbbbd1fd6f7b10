#include "base/bytes.hpp"

#include <algorithm>

namespace pb {

size_t copyWhatFits(Bytes from, MutableBytes to) {
    const size_t size = std::min(from.size(), to.size());
    std::copy_n(from.begin(), size, to.begin());
    return size;
}

ByteWriter& ByteWriter::bytes(Bytes bytes) {
    out_.insert(out_.end(), bytes.begin(), bytes.end());
    return *this;
}

ByteWriter& ByteWriter::zeros(size_t count) {
    out_.resize(out_.size() + count);
    return *this;
}

} // namespace pb
