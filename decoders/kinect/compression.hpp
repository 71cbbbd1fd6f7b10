#pragma once

#include "base/bytes.hpp"

// PrimeSense's two lossless formats. Each function fills its output and ignores any codes beyond that. It
// returns false if the codes end too soon.
namespace pb::kinect {

/// Gives disparities of at most kNoDisparity.
[[nodiscard]] bool decompressDepth(Bytes codes, std::span<uint16_t> raw);

/// `width` is in pixels.
[[nodiscard]] bool decompressYuv(Bytes codes, int width, MutableBytes yuyv);

} // namespace pb::kinect
