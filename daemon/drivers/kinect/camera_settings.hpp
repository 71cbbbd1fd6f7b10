#pragma once

#include "daemon/drivers/depth_streams.hpp"

#include <array>

namespace pb::kinect {

inline constexpr Setting kColourMode{
    .key = "color-mode",
    .type = SettingType::Choice,
    .fallback = "bayer",
    .words = "bayer bayer-1280x1024 uyvy compressed",
    .help = "How the camera sends colour. bayer is 640x480 at 30 frames/s, and bayer-1280x1024 about 10 "
            "frames/s. "
            "With uyvy and compressed the camera does the demosaicing, at 640x480 and 15 frames/s."};
inline constexpr Setting kDemosaic{
    .key = "demosaic",
    .type = SettingType::Choice,
    .fallback = "fast",
    .words = "fast fine",
    .help = "How the bayer modes become colour. fine is sharper, has fainter fringes and takes more time."};
inline constexpr Setting kInfraredMode{
    .key = "ir-mode",
    .type = SettingType::Choice,
    .fallback = "640x488",
    .words = "640x488 1280x1024",
    .help =
        "The size of the infrared picture. 1280x1024 gives about 9 frames/s, and cannot run beside depth."};
inline constexpr Setting kDepthMode{
    .key = "depth-mode",
    .type = SettingType::Choice,
    .fallback = "11-bit",
    .words = "11-bit 10-bit compressed",
    .help = "How the camera sends depth. 10-bit reaches only about 5 m; compressed loses nothing."};
inline constexpr Setting kDepthValues{
    .key = "depth-values",
    .type = SettingType::Choice,
    .fallback = "mm",
    .words = "mm raw registered",
    .help =
        "What the depth node holds: millimetres, the camera's raw disparity, or millimetres moved to where "
        "the colour picture shows each point."};
inline constexpr Setting kMirror{.key = "mirror",
                                 .type = SettingType::Flag,
                                 .fallback = "false",
                                 .help = "Exchanges left and right on every video node."};

inline constexpr Setting kExposure{
    .key = "exposure",
    .type = SettingType::Integer,
    .fallback = "auto",
    .min = 100,
    .max = 500'000,
    .words = "auto",
    .unit = "microseconds",
    .help = "The colour camera's exposure time. A fixed time also holds the white balance and turns flicker "
            "detection off, and a long one lowers the frame rate."};
inline constexpr Setting kWhiteBalance{.key = "white-balance",
                                       .type = SettingType::Choice,
                                       .fallback = "auto",
                                       .words = "auto hold",
                                       .help =
                                           "Whether the colour camera keeps adjusting its white balance."};
inline constexpr Setting kFlicker{
    .key = "flicker",
    .type = SettingType::Choice,
    .fallback = "auto",
    .words = "auto off",
    .help = "Whether the colour camera detects flickering light and suits its exposure to it."};
inline constexpr Setting kSharpness{.key = "sharpness",
                                    .type = SettingType::Integer,
                                    .fallback = "3",
                                    .min = 0,
                                    .max = 7,
                                    .help = "How much the colour camera sharpens its picture."};
inline constexpr Setting kSaturation{.key = "saturation",
                                     .type = SettingType::Choice,
                                     .fallback = "100",
                                     .words = "0 25 37.5 50 75 100 150",
                                     .help = "The colour camera's saturation, in percent."};

inline constexpr Setting kInfraredBrightness{
    .key = "ir-brightness",
    .type = SettingType::Integer,
    .fallback = "auto",
    .min = 1,
    .max = 50,
    .words = "auto",
    .help = "The gain of the infrared camera, which also measures depth. auto is 30, or 7 in near mode."};
inline constexpr Setting kHoleFilling{.key = "hole-filling",
                                      .type = SettingType::Flag,
                                      .fallback = "true",
                                      .help = "Lets the camera fill small holes in depth."};
inline constexpr Setting kNearMode{
    .key = "near-mode",
    .type = SettingType::Flag,
    .fallback = "false",
    .help = "Measures nearer objects, at the cost of far ones. Only a Kinect for Windows has it."};

inline constexpr auto kCameraSettings = withDepthSettings(std::array{
    &kColourMode,
    &kDemosaic,
    &kInfraredMode,
    &kDepthMode,
    &kDepthValues,
    &kMirror,
    &kExposure,
    &kWhiteBalance,
    &kFlicker,
    &kSharpness,
    &kSaturation,
    &kInfraredBrightness,
    &kHoleFilling,
    &kNearMode,
});

} // namespace pb::kinect
