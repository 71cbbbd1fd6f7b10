#pragma once

#include "decoders/kinect/depth.hpp"

#include <algorithm>
#include <array>

// Whether two drivers made the same of one Kinect frame.
namespace pb::bench {

/// Of two YUYV pictures, in brightness and in each chroma. Edges and rounding differ between demosaics.
inline bool sameColours(Bytes ours, Bytes peers) {
    constexpr double kLargestMeanError = 1.5;
    std::array<double, 4> errors{};
    for (size_t index = 0; index < std::min(ours.size(), peers.size()); ++index)
        errors[index % errors.size()] += std::abs(ours[index] - peers[index]);
    const double pairs = static_cast<double>(ours.size()) / errors.size();
    return ours.size() == peers.size() && std::ranges::max(errors) / pairs < kLargestMeanError;
}

/// Where we have no reading, libfreenect may clamp to ten metres or wrap around.
inline bool sameDistances(Bytes ours, Bytes peers) {
    size_t readings = 0;
    for (ByteReader our{ours}, their{peers}; !our.rest().empty();) {
        const int distance = our.le16();
        const int expected = their.le16();
        if (distance != 0 && std::abs(distance - expected) > 1)
            return false;
        readings += distance != 0 ? 1 : 0;
    }
    return readings > kinect::kDepthPixels / 4;
}

} // namespace pb::bench
