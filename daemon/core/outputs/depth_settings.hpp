#pragma once

#include "daemon/core/outputs/video_settings.hpp"
#include "daemon/settings/setting.hpp"

#include <algorithm>
#include <array>

// The settings that DepthNodes follows. It finds them by key, so a kind may list one with another default.
namespace pb {

template <typename Typed>
constexpr Typed withDefault(Typed setting, std::string_view defaultText) {
    setting.defaultText = defaultText;
    return setting;
}

inline constexpr IntegerSetting kViewNear{
    {.key = "view-near",
     .defaultText = "500",
     .min = 0,
     .max = 10'000,
     .unit = "mm",
     .help = "The distance that depth-view shows in its brightest colour."}};
inline constexpr IntegerSetting kViewFar{{.key = "view-far",
                                          .defaultText = "5000",
                                          .min = 1,
                                          .max = 10'000,
                                          .unit = "mm",
                                          .help = "The distance that depth-view shows in its darkest colour. "
                                                  "It must be beyond view-near."}};

inline constexpr IntegerSetting kMinDepth{{.key = "min-depth",
                                           .defaultText = "off",
                                           .min = 0,
                                           .max = 10'000,
                                           .words = "off",
                                           .unit = "mm",
                                           .help = "Drop readings that are nearer than this."}};
inline constexpr IntegerSetting kMaxDepth{{.key = "max-depth",
                                           .defaultText = "off",
                                           .min = 1,
                                           .max = 10'000,
                                           .words = "off",
                                           .unit = "mm",
                                           .help = "Drop readings that are farther than this."}};
inline constexpr FlagSetting kDeadPixelFilter{
    {.key = "dead-pixel-filter",
     .defaultValue = false,
     .help = "Fill a single missing reading if its four neighbours lie on one surface."}};
inline constexpr FlagSetting kMedianFilter{
    {.key = "median-filter",
     .defaultValue = false,
     .help =
         "Calm noise and spikes with the median of 3x3 readings. Edges and corners stay where they are."}};
inline constexpr FlagSetting kOutlierFilter{
    {.key = "outlier-filter",
     .defaultValue = false,
     .help = "Drop a reading that shares its surface with fewer than two of its eight neighbours."}};
inline constexpr FlagSetting kFlyingPixelFilter{
    {.key = "flying-pixel-filter",
     .defaultValue = false,
     .help = "Drop a reading that hangs between a nearer and a farther surface."}};
inline constexpr FlagSetting kTemporalFilter{
    {.key = "temporal-filter",
     .defaultValue = false,
     .help = "Average each reading over about four frames. One that changes surface is not delayed."}};
inline constexpr IntegerSetting kEdgeThreshold{
    {.key = "edge-threshold",
     .defaultText = "3",
     .min = 1,
     .max = 25,
     .unit = "percent",
     .help =
         "The filters take two readings for one surface if they differ by no more than this plus 10 mm."}};

/// For a depth camera's DeviceKind::checkSettings.
void checkDepthSettings(const Settings& settings);
/// Throws unless the one distance is below the other. A word such as "off" is no obstacle.
void requireNearer(const Settings& settings, const Setting& near, const Setting& far);

/// What every depth camera lists.
inline constexpr auto kDepthSettings = std::to_array<const Setting*>(
    {&kViewNear, &kViewFar, &kMinDepth, &kMaxDepth, &kDeadPixelFilter, &kMedianFilter, &kOutlierFilter,
     &kFlyingPixelFilter, &kTemporalFilter, &kEdgeThreshold, &kVideoDriver});

template <size_t count>
constexpr auto withDepthSettings(const std::array<const Setting*, count>& own) {
    std::array<const Setting*, count + kDepthSettings.size()> all{};
    std::ranges::copy(kDepthSettings, std::ranges::copy(own, all.begin()).out);
    return all;
}

// For cameras that also measure amplitude.

inline constexpr IntegerSetting kMinAmplitude{{.key = "min-amplitude",
                                               .defaultText = "off",
                                               .min = 0,
                                               .max = UINT16_MAX,
                                               .words = "off",
                                               .help = "Drop readings that are fainter than this."}};
inline constexpr IntegerSetting kScatteringFilter{
    {.key = "scattering-filter",
     .defaultText = "off",
     .min = 0,
     .max = 100,
     .words = "off",
     .unit = "percent",
     .help = "Drop readings that are fainter than this share of the mean amplitude. Stray light from bright "
             "objects pulls such readings nearer."}};

} // namespace pb
