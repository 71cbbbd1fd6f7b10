#include "base/bytes.hpp"

namespace pb {

ByteWriter& ByteWriter::bytes(Bytes bytes) {
    out_.insert(out_.end(), bytes.begin(), bytes.end());
    return *this;
}

ByteWriter& ByteWriter::zeros(size_t count) {
    out_.resize(out_.size() + count);
    return *this;
}

} // namespace pb
