#pragma once

#include "daemon/core/device_kind.hpp"
#include "daemon/core/outputs/video_settings.hpp"
#include "daemon/settings/setting.hpp"
#include "decoders/wiimote/commands.hpp"
#include "decoders/wiimote/gun_screen.hpp"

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
inline constexpr FlagSetting kButtons{
    {.key = "buttons",
     .defaultValue = false,
     .help = "Publish the buttons and the accelerometer, for programs that read them. "
             "Games want gamepad."}};
inline constexpr FlagSetting kGamepad{
    {.key = "gamepad",
     .defaultValue = false,
     .help = "Publish a gamepad with every button, a Nunchuk or Classic Controller, and rumble."}};
inline constexpr FlagSetting kDots{
    {.key = "dots",
     .defaultValue = false,
     .help = "Publish a camera that shows the dots, for head trackers such as opentrack."}};
inline constexpr FlagSetting kShare{
    {.key = "share",
     .defaultValue = true,
     .help = "Leave the remote to another program that sets it up, such as Dolphin, until that has gone."}};

inline constexpr ChoiceSetting<std::optional<DotFormat>> kFormat{
    {.key = "format",
     .choices = {{"auto", std::nullopt},
                 {"basic", DotFormat::Basic},
                 {"extended", DotFormat::Extended},
                 {"full", DotFormat::Full}},
     .defaultValue = std::nullopt,
     .help = "What the camera says of each dot: basic is its place, extended adds its size, and full adds "
             "its intensity at half the rate. Only basic leaves room for an extension, so auto is basic "
             "while one is plugged in, and else extended."}};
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

enum class OffScreen { Edge, Reload, Stay };
inline constexpr ChoiceSetting<OffScreen> kOffScreen{
    {.key = "off-screen",
     .choices = {{"edge", OffScreen::Edge}, {"reload", OffScreen::Reload}, {"stay", OffScreen::Stay}},
     .defaultValue = OffScreen::Edge,
     .help = "When the pointer leaves the screen or loses the bar, edge puts it on the edge, which emulators "
             "take for off the screen. With reload, B is the right button there too. With stay it keeps "
             "its last place."}};
inline constexpr ChoiceSetting<std::optional<double>> kAspect{
    {.key = "aspect",
     .choices = {{"screen", std::nullopt}, {"4:3", 4.0 / 3}},
     .defaultValue = std::nullopt,
     .help = "What the pointer's range covers: the whole screen, or a 4:3 picture in its middle."}};

enum class PenMode { Touch, Click, Move };
inline constexpr ChoiceSetting<PenMode> kPen{
    {.key = "pen",
     .choices = {{"touch", PenMode::Touch}, {"click", PenMode::Click}, {"move", PenMode::Move}},
     .defaultValue = PenMode::Touch,
     .help = "What a pen is to the role touch: a finger on a touchscreen, a mouse that clicks its right "
             "button when held still, or a mouse that only moves."}};
inline constexpr IntegerSetting kSmoothing{
    {.key = "smoothing",
     .defaultText = "100",
     .min = 0,
     .max = 1000,
     .unit = "ms",
     .help = "How slowly pointer and touch follow a tremor. Quick movements are "
             "hardly delayed, and with 0 nothing is."}};

inline constexpr auto kSettings = std::to_array<const Setting*>(
    {&kPoints,    &kPointer,     &kTouch, &kButtons,   &kGamepad,     &kDots,        &kShare,
     &kFormat,    &kSensitivity, &kGain,  &kGainLimit, &kMinBlobSize, &kMaxBlobSize, &kSensorBar,
     &kOffScreen, &kAspect,      &kPen,   &kSmoothing, &kVideoDriver, &kEnabled});

bool hasRole(const Settings& settings);
/// Throws an Error if the raw values break the camera's rules.
CameraSetup cameraSetup(const Settings& settings, bool hasExtension = false);
/// With the raw values back at auto.
Settings withoutRawValues(Settings settings);

} // namespace pb::wiimote
