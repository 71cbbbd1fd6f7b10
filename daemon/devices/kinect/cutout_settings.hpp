#pragma once

#include "daemon/settings/setting.hpp"

namespace pb::kinect {

enum class CutoutBackground { Blur, Green, Picture };

inline constexpr FlagSetting kCutout{
    {.key = "cutout",
     .help = "Adds the cutout node, a colour camera that keeps what is near and replaces the rest."}};
inline constexpr IntegerSetting kCutoutDepth{{.key = "cutout-depth",
                                              .defaultText = "1500",
                                              .min = 400,
                                              .max = 8000,
                                              .unit = "mm",
                                              .help = "The cutout keeps what is nearer than this."}};
inline constexpr ChoiceSetting<CutoutBackground> kCutoutBackground{
    {.key = "cutout-background",
     .choices = {{"blur", CutoutBackground::Blur},
                 {"green", CutoutBackground::Green},
                 {"picture", CutoutBackground::Picture}},
     .defaultValue = CutoutBackground::Blur,
     .help =
         "What replaces the rest. `plugbridge cutout picture` gives the picture; until then it is blur."}};

} // namespace pb::kinect
