#pragma once

#include "base/clock.hpp"

#include <algorithm>

namespace pb {

/// The waits between attempts: a quarter of a second at first, and twice as long each time.
class BackOff {
public:
    explicit BackOff(Duration longest) : longest_{longest} {}

    Duration next() { return last_ = std::clamp<Duration>(last_ * 2, 250ms, longest_); }
    void reset() { last_ = {}; }
    /// An attempt has failed since the last reset().
    bool underWay() const { return last_ != Duration::zero(); }

private:
    Duration longest_;
    Duration last_{};
};

} // namespace pb
