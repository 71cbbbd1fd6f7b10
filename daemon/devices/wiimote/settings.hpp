#pragma once

#include "daemon/core/device_kind.hpp"
#include "daemon/settings/setting.hpp"
#include "decoders/wiimote/commands.hpp"
#include "decoders/wiimote/sensor_bar.hpp"

namespace pb::wiimote {

inline constexpr FlagSetting kPoints{
    {.key = "points",
     .defaultValue = true,
     .help = "Publish the dots as multitouch slots, which the desktop ignores."}};
inline constexpr FlagSetting kPointer{{.key = "pointer",
                                       .defaultValue = false,
                                       .help = "Publish an absolute pointer that follows a sensor bar. "
                                               "B is its left button, A the right and Home the middle."}};
inline constexpr FlagSetting kTouch{{.key = "touch",
                                     .defaultValue = false,
                                     .help = "Publish a touchscreen for infrared pens. "
                                             "`plugbridge calibrate` fits it to the screen."}};
inline constexpr FlagSetting kButtons{{.key = "buttons",
                                       .defaultValue = false,
                                       .help = "Publish the buttons and the accelerometer as a gamepad."}};

inline constexpr ChoiceSetting<DotFormat> kFormat{
    {.key = "format",
     .choices = {{"basic", DotFormat::Basic}, {"extended", DotFormat::Extended}, {"full", DotFormat::Full}},
     .defaultValue = DotFormat::Extended,
     .help = "What the camera says of each dot: basic is its place, extended adds "
             "its size, and full adds its intensity at half the rate."}};
inline constexpr IntegerSetting kSensitivity{
    {.key = "sensitivity",
     .defaultText = "3",
     .min = 1,
     .max = 5,
     .help = "The Wii's own levels. Higher ones see fainter lights."}};
inline constexpr IntegerSetting kGain{
    {.key = "gain",
     .defaultText = "auto",
     .min = 1,
     .max = 255,
     .words = "auto",
     .help = "The camera's gain register, where lower values see fainter lights. "
             "With auto it follows sensitivity."}};
inline constexpr IntegerSetting kGainLimit{{.key = "gain-limit",
                                            .defaultText = "auto",
                                            .min = 0,
                                            .max = 254,
                                            .words = "auto",
                                            .help = "It must be below gain. With auto it is one below."}};
inline constexpr IntegerSetting kMinBlobSize{{.key = "min-blob-size",
                                              .defaultText = "auto",
                                              .min = 0,
                                              .max = 255,
                                              .words = "auto",
                                              .help =
                                                  "The camera ignores smaller lights. With auto it follows "
                                                  "sensitivity, from 3 to 5."}};
inline constexpr IntegerSetting kMaxBlobSize{
    {.key = "max-blob-size",
     .defaultText = "auto",
     .min = 1,
     .max = 255,
     .words = "auto",
     .help = "The camera ignores larger lights. It must not be below "
             "min-blob-size. With auto it follows sensitivity, from 100 to 200."}};

inline constexpr ChoiceSetting<BarPlace> kSensorBar{
    {.key = "sensor-bar",
     .choices = {{"above", BarPlace::Above}, {"below", BarPlace::Below}},
     .defaultValue = BarPlace::Below,
     .help = "Where the bar is, from the screen. A calibrated pointer ignores it."}};
inline constexpr IntegerSetting kSmoothing{
    {.key = "smoothing",
     .defaultText = "100",
     .min = 0,
     .max = 1000,
     .unit = "ms",
     .help = "How slowly pointer and touch follow a tremor. Quick movements are "
             "hardly delayed, and with 0 nothing is."}};

inline constexpr auto kSettings = std::to_array<const Setting*>(
    {&kPoints, &kPointer, &kTouch, &kButtons, &kFormat, &kSensitivity, &kGain, &kGainLimit, &kMinBlobSize,
     &kMaxBlobSize, &kSensorBar, &kSmoothing, &kEnabled});

/// Throws an Error if the raw values break the camera's rules.
CameraSetup cameraSetup(const Settings& settings);
/// With the raw values back at auto.
Settings withoutRawValues(Settings settings);

} // namespace pb::wiimote
