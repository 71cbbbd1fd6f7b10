#pragma once

#include "base/clock.hpp"
#include "decoders/wiimote/point.hpp"

namespace pb::wiimote {

struct Track {
    int id = 0; ///< From 0 to 65535, and then from 0 again.
    Dot dot;
    Point step; ///< Its last movement.
    TimePoint seen;
};

using Tracks = std::array<std::optional<Track>, kDotSlots>;

/// Gives each light a slot and an id that it keeps while it is seen, however the camera reorders its dots.
class DotTracker {
public:
    /// A light that has gone keeps its track for `patience`.
    explicit DotTracker(Duration patience) : patience_{patience} {}

    const Tracks& update(const Dots& dots, TimePoint now);
    void clear() { tracks_ = {}; }

private:
    /// For each track's slot, the camera's slot that it takes its dot from.
    using Assignment = std::array<size_t, kDotSlots>;

    Assignment bestAssignment(const Dots& dots) const;

    Duration patience_;
    Tracks tracks_;
    uint16_t nextId_ = 0;
};

} // namespace pb::wiimote
