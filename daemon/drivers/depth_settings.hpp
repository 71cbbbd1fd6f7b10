#pragma once

#include "daemon/control/setting.hpp"

#include <algorithm>
#include <array>

// The settings that DepthStreams follows. It finds them by key, so a kind may list one with another default.
namespace pb {

constexpr Setting withFallback(Setting setting, std::string_view fallback) {
    setting.fallback = fallback;
    return setting;
}

inline constexpr Setting kViewNear{.key = "view-near",
                                   .type = SettingType::Integer,
                                   .fallback = "500",
                                   .min = 0,
                                   .max = 10'000,
                                   .unit = "mm",
                                   .help = "The distance that depth-view shows in its brightest colour."};
inline constexpr Setting kViewFar{.key = "view-far",
                                  .type = SettingType::Integer,
                                  .fallback = "5000",
                                  .min = 1,
                                  .max = 10'000,
                                  .unit = "mm",
                                  .help = "The distance that depth-view shows in its darkest colour. "
                                          "It must be beyond view-near."};

inline constexpr Setting kMinDepth{.key = "min-depth",
                                   .type = SettingType::Integer,
                                   .fallback = "off",
                                   .min = 0,
                                   .max = 10'000,
                                   .words = "off",
                                   .unit = "mm",
                                   .help = "Drop readings that are nearer than this."};
inline constexpr Setting kMaxDepth{.key = "max-depth",
                                   .type = SettingType::Integer,
                                   .fallback = "off",
                                   .min = 1,
                                   .max = 10'000,
                                   .words = "off",
                                   .unit = "mm",
                                   .help = "Drop readings that are farther than this."};
inline constexpr Setting kDeadPixelFilter{
    .key = "dead-pixel-filter",
    .fallback = "false",
    .help = "Fill a single missing reading if its four neighbours lie on one surface."};
inline constexpr Setting kMedianFilter{
    .key = "median-filter",
    .fallback = "false",
    .help = "Calm noise and spikes with the median of 3x3 readings. Edges and corners stay where they are."};
inline constexpr Setting kOutlierFilter{
    .key = "outlier-filter",
    .fallback = "false",
    .help = "Drop a reading that shares its surface with fewer than two of its eight neighbours."};
inline constexpr Setting kFlyingPixelFilter{
    .key = "flying-pixel-filter",
    .fallback = "false",
    .help = "Drop a reading that hangs between a nearer and a farther surface."};
inline constexpr Setting kTemporalFilter{
    .key = "temporal-filter",
    .fallback = "false",
    .help = "Average each reading over about four frames. One that changes surface is not delayed."};
inline constexpr Setting kEdgeThreshold{
    .key = "edge-threshold",
    .type = SettingType::Integer,
    .fallback = "3",
    .min = 1,
    .max = 25,
    .unit = "percent",
    .help = "The filters take two readings for one surface if they differ by no more than this plus 10 mm."};

/// What every depth camera lists.
inline constexpr std::array kDepthSettings{
    &kViewNear,     &kViewFar,       &kMinDepth,          &kMaxDepth,       &kDeadPixelFilter,
    &kMedianFilter, &kOutlierFilter, &kFlyingPixelFilter, &kTemporalFilter, &kEdgeThreshold};

template <size_t count>
constexpr auto withDepthSettings(const std::array<const Setting*, count>& own) {
    std::array<const Setting*, count + kDepthSettings.size()> all{};
    std::ranges::copy(kDepthSettings, std::ranges::copy(own, all.begin()).out);
    return all;
}

// For cameras that also measure amplitude.

inline constexpr Setting kMinAmplitude{.key = "min-amplitude",
                                       .type = SettingType::Integer,
                                       .fallback = "off",
                                       .min = 0,
                                       .max = UINT16_MAX,
                                       .words = "off",
                                       .help = "Drop readings that are fainter than this."};
inline constexpr Setting kScatteringFilter{
    .key = "scattering-filter",
    .type = SettingType::Integer,
    .fallback = "off",
    .min = 0,
    .max = 100,
    .words = "off",
    .unit = "percent",
    .help = "Drop readings that are fainter than this share of the mean amplitude. Stray light from bright "
            "objects pulls such readings nearer."};

} // namespace pb
