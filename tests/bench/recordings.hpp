#pragma once

#include "base/bytes.hpp"

// Real frames from $PLUGBRIDGE_DATA or ../shared/data. Where those are absent, each of these says so and
// returns noise of the same size.
namespace pb::bench {

ByteVector bayerFrame();
/// Packed in 11 bits.
ByteVector depthFrame();

} // namespace pb::bench
