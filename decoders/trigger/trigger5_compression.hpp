#pragma once

#include "base/bytes.hpp"

namespace pb::trigger::t5 {

/// The room that compress() needs for this many bytes of pixels.
size_t compressionRoom(size_t pixelBytes);

/// The chip's lossless code for B, G, R pixels. Returns the length of what it put in `out`.
size_t compress(Bytes pixels, MutableBytes out);

} // namespace pb::trigger::t5
