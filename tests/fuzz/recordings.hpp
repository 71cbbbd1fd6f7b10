#pragma once

#include "tests/fuzz/target.hpp"

// The part of the target "captures" that is about `plugbridged --replay`.
namespace pb::fuzz::recordings {

/// Each piece is a note if it starts with a brace, or else a usbmon record.
void replay(const Pieces& pieces);
/// One of our own, and another driver's.
std::vector<Pieces> examples();

} // namespace pb::fuzz::recordings
