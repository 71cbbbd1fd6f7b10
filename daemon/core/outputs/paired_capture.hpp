#pragma once

#include "daemon/core/outputs/video_output.hpp"

namespace pb {

/// Runs on the main loop, with two pictures or with the reason why they did not come.
using PairCaptured = std::function<void(const std::string& error, const Image& first, const Image& second)>;

/// As VideoOutput::capture(), but takes from two streams frames that show the same moment. Main thread only.
void capturePair(VideoOutput& first, VideoOutput& second, unsigned skip, Duration timeout,
                 PairCaptured captured);

} // namespace pb
