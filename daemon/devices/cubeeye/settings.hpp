#pragma once

#include "daemon/core/device_kind.hpp"
#include "daemon/core/outputs/depth_settings.hpp"

namespace pb::cubeeye {

enum class DepthMeasure { Z, Range };
enum class LensSource { Factory, Nominal };

inline constexpr ChoiceSetting<DepthMeasure> kDepthMeasure{
    {.key = "depth-measure",
     .choices = {{"z", DepthMeasure::Z}, {"range", DepthMeasure::Range}},
     .defaultValue = DepthMeasure::Z,
     .help =
         "What depth holds: distance along the optical axis, in which a flat wall is flat, or range along "
         "each pixel's ray, which is what the camera measures."}};

inline constexpr FlagSetting kUndistort{
    {.key = "undistort",
     .defaultValue = false,
     .help = "Publish pinhole pictures, in which straight edges are straight. The view narrows from 90 to 78 "
             "degrees."}};

inline constexpr ChoiceSetting<LensSource> kLens{
    {.key = "lens",
     .choices = {{"factory", LensSource::Factory}, {"nominal", LensSource::Nominal}},
     .defaultValue = LensSource::Factory,
     .help = "Whose lens values to use: this camera's own, or a typical camera's if its own are damaged. "
             "Typical values make Z wrong by a few percent towards the edges."}};

// A time-of-flight picture needs these filters; they are the ones that the vendor's software uses.
inline constexpr auto kUsualMinDepth = withDefault(kMinDepth, "150");
inline constexpr auto kUsualOutlierFilter = withDefault(kOutlierFilter, "true");
inline constexpr auto kUsualFlyingPixelFilter = withDefault(kFlyingPixelFilter, "true");

inline constexpr auto kSettings = std::to_array<const Setting*>({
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
    &kVideoDriver,
    &kEnabled,
});

} // namespace pb::cubeeye
