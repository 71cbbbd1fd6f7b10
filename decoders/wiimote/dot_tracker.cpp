#include "decoders/wiimote/dot_tracker.hpp"

#include <algorithm>
#include <limits>

namespace pb::wiimote {
namespace {

/// A dot further than this from where a light was heading is another light. In the camera's units.
constexpr double kTrackReach = 150;

double miss(const Track& track, const Dot& dot) {
    return (placeOf(dot) - placeOf(track.dot) - track.step).length();
}

/// A new light costs more than any match, and prefers a free slot and then a low one.
double cost(const std::optional<Track>& track, size_t slot, const std::optional<Dot>& dot) {
    if (!dot)
        return 0;
    if (track && miss(*track, *dot) <= kTrackReach)
        return std::pow(miss(*track, *dot), 2);
    return kTrackReach * kTrackReach + static_cast<double>(track ? slot + kDotSlots : slot);
}

} // namespace

DotTracker::Assignment DotTracker::bestAssignment(const Dots& dots) const {
    std::array<std::array<double, kDotSlots>, kDotSlots> costs{};
    for (size_t slot = 0; slot < kDotSlots; ++slot)
        std::ranges::transform(dots, costs[slot].begin(),
                               [&](const auto& dot) { return cost(tracks_[slot], slot, dot); });

    Assignment trial{0, 1, 2, 3};
    Assignment best = trial;
    double lowest = std::numeric_limits<double>::max();
    do {
        double total = 0;
        for (size_t slot = 0; slot < kDotSlots; ++slot)
            total += costs[slot][trial[slot]];
        if (total < lowest) {
            lowest = total;
            best = trial;
        }
    } while (std::ranges::next_permutation(trial).found);
    return best;
}

const Tracks& DotTracker::update(const Dots& dots, TimePoint now) {
    const Assignment assignment = bestAssignment(dots);
    for (size_t slot = 0; slot < kDotSlots; ++slot) {
        std::optional<Track>& track = tracks_[slot];
        const std::optional<Dot>& dot = dots[assignment[slot]];
        if (dot && track && miss(*track, *dot) <= kTrackReach)
            track = Track{track->id, *dot, placeOf(*dot) - placeOf(track->dot), now};
        else if (dot)
            track = Track{nextId_++, *dot, {}, now};
        else if (track && now - track->seen >= patience_)
            track.reset();
    }
    return tracks_;
}

} // namespace pb::wiimote
