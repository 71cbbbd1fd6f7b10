#pragma once

#include "daemon/control/setting.hpp"
#include "decoders/wiimote/commands.hpp"

namespace pb::wiimote {

inline constexpr Setting kPoints{.key = "points",
                                 .fallback = "true",
                                 .help = "Publish the dots as multitouch slots, which the desktop ignores."};
inline constexpr Setting kPointer{.key = "pointer",
                                  .fallback = "false",
                                  .help = "Publish an absolute pointer that follows a sensor bar. "
                                          "B is its left button, A the right and Home the middle."};
inline constexpr Setting kTouch{.key = "touch",
                                .fallback = "false",
                                .help = "Publish a touchscreen for infrared pens. "
                                        "`plugbridge calibrate` fits it to the screen."};
inline constexpr Setting kButtons{
    .key = "buttons", .fallback = "false", .help = "Publish the buttons and the accelerometer as a gamepad."};

inline constexpr Setting kFormat{.key = "format",
                                 .type = SettingType::Choice,
                                 .fallback = "extended",
                                 .words = "basic extended full",
                                 .help =
                                     "What the camera says of each dot: basic is its place, extended adds "
                                     "its size, and full adds its intensity at half the rate."};
inline constexpr Setting kSensitivity{.key = "sensitivity",
                                      .type = SettingType::Integer,
                                      .fallback = "3",
                                      .min = 1,
                                      .max = 5,
                                      .help = "The Wii's own levels. Higher ones see fainter lights."};
inline constexpr Setting kGain{.key = "gain",
                               .type = SettingType::Integer,
                               .fallback = "auto",
                               .min = 1,
                               .max = 255,
                               .words = "auto",
                               .help = "The camera's gain register, where lower values see fainter lights. "
                                       "With auto it follows sensitivity."};
inline constexpr Setting kGainLimit{.key = "gain-limit",
                                    .type = SettingType::Integer,
                                    .fallback = "auto",
                                    .min = 0,
                                    .max = 254,
                                    .words = "auto",
                                    .help = "It must be below gain. With auto it is one below."};
inline constexpr Setting kMinBlobSize{.key = "min-blob-size",
                                      .type = SettingType::Integer,
                                      .fallback = "auto",
                                      .min = 0,
                                      .max = 255,
                                      .words = "auto",
                                      .help = "The camera ignores smaller lights. With auto it follows "
                                              "sensitivity, from 3 to 5."};
inline constexpr Setting kMaxBlobSize{
    .key = "max-blob-size",
    .type = SettingType::Integer,
    .fallback = "auto",
    .min = 1,
    .max = 255,
    .words = "auto",
    .help = "The camera ignores larger lights. It must not be below "
            "min-blob-size. With auto it follows sensitivity, from 100 to 200."};

inline constexpr Setting kSensorBar{
    .key = "sensor-bar",
    .type = SettingType::Choice,
    .fallback = "below",
    .words = "above below",
    .help = "Where the bar is, from the screen. A calibrated pointer ignores it."};
inline constexpr Setting kSmoothing{.key = "smoothing",
                                    .type = SettingType::Integer,
                                    .fallback = "100",
                                    .min = 0,
                                    .max = 1000,
                                    .unit = "ms",
                                    .help =
                                        "How slowly pointer and touch follow a tremor. Quick movements are "
                                        "hardly delayed, and with 0 nothing is."};

inline constexpr std::array kSettings{&kPoints,      &kPointer,     &kTouch,     &kButtons,
                                      &kFormat,      &kSensitivity, &kGain,      &kGainLimit,
                                      &kMinBlobSize, &kMaxBlobSize, &kSensorBar, &kSmoothing};

/// Throws an Error if the raw values break the camera's rules.
CameraSetup cameraSetup(const Settings& settings);
/// With the raw values back at auto.
Settings withoutRawValues(Settings settings);

} // namespace pb::wiimote
