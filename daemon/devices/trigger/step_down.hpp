#pragma once

#include "daemon/core/unit.hpp"
#include "decoders/trigger/trigger6_encoders.hpp"

namespace pb::trigger::t6 {

/// Retreats from ways of sending pictures that an adapter fails on: first from rectangles and flips without
/// data to whole frames, and then to the whole JPEG frames of the vendor's Linux driver. A fault ends the
/// driver, so the count is kept in the unit. The device's thread only.
class StepDown {
public:
    explicit StepDown(Unit& unit);

    /// An output has been given an encoder.
    void started() { startedAt_ = Clock::now(); }
    /// The adapter failed on what it was sent, and is still there.
    void countFault();
    /// Back to the top.
    void reset() { faults_ = 0; }

    bool wholeFrames() const;
    Encoding encoding(Encoding wanted) const;
    /// For `status`. Empty at the top.
    std::string notice() const;

private:
    Unit& unit_;
    Counter& faults_;
    std::optional<TimePoint> startedAt_;
};

} // namespace pb::trigger::t6
