#pragma once

#include "daemon/drivers/depth_settings.hpp"

namespace pb::cubeeye {

inline constexpr Setting kDepthMeasure{
    .key = "depth-measure",
    .type = SettingType::Choice,
    .fallback = "z",
    .words = "z range",
    .help = "What depth holds: distance along the optical axis, in which a flat wall is flat, or range along "
            "each pixel's ray, which is what the camera measures."};

inline constexpr Setting kUndistort{
    .key = "undistort",
    .fallback = "false",
    .help = "Publish pinhole pictures, in which straight edges are straight. The view narrows from 90 to 78 "
            "degrees."};

inline constexpr Setting kLens{
    .key = "lens",
    .type = SettingType::Choice,
    .fallback = "factory",
    .words = "factory nominal",
    .help = "Whose lens values to use: this camera's own, or a typical camera's if its own are damaged. "
            "Typical values make Z wrong by a few percent towards the edges."};

// A time-of-flight picture needs these filters; they are the ones that the vendor's software uses.
inline constexpr Setting kUsualMinDepth = withFallback(kMinDepth, "150");
inline constexpr Setting kUsualOutlierFilter = withFallback(kOutlierFilter, "true");
inline constexpr Setting kUsualFlyingPixelFilter = withFallback(kFlyingPixelFilter, "true");

inline constexpr std::array kSettings{
    &kDepthMeasure,
    &kUndistort,
    &kLens,
    &kViewNear,
    &kViewFar,
    &kUsualMinDepth,
    &kMaxDepth,
    &kMinAmplitude,
    &kScatteringFilter,
    &kDeadPixelFilter,
    &kMedianFilter,
    &kUsualOutlierFilter,
    &kUsualFlyingPixelFilter,
    &kTemporalFilter,
    &kEdgeThreshold,
};

} // namespace pb::cubeeye
