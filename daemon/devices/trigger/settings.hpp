#pragma once

#include "daemon/settings/setting.hpp"
#include "decoders/trigger/trigger6_outputs.hpp"

namespace pb::trigger {

inline constexpr ChoiceSetting<t6::Encoding> kEncoding{
    {.key = "encoding",
     .choices = {{"auto", t6::Encoding::Auto},
                 {"rgb", t6::Encoding::Rgb},
                 {"yuv", t6::Encoding::Yuv},
                 {"jpeg", t6::Encoding::Jpeg}},
     .defaultValue = t6::Encoding::Auto,
     .help = "How pictures travel to a Trigger 6. rgb is exact, yuv has half the data and colour at half the "
             "resolution, and jpeg has the least. auto is rgb on USB 3 and jpeg on USB 2. Modes that are too "
             "large for the choice, alone or with the other output's, get yuv on USB 3 and jpeg on USB 2."}};

inline constexpr IntegerSetting kJpegQuality{{.key = "jpeg-quality",
                                              .defaultText = "95",
                                              .min = 30,
                                              .max = 100,
                                              .help = "The quality of a Trigger 6's JPEG pictures."}};

inline constexpr FlagSetting kCompression{
    {.key = "compression",
     .defaultValue = false,
     .help =
         "Compress a Trigger 5's pictures without loss. No capture of a real adapter confirms the format."}};

enum class IdleRefresh { Strip, Frame, Off };

inline constexpr ChoiceSetting<IdleRefresh> kIdleRefresh{
    {.key = "idle-refresh",
     .choices = {{"strip", IdleRefresh::Strip}, {"frame", IdleRefresh::Frame}, {"off", IdleRefresh::Off}},
     .defaultValue = IdleRefresh::Strip,
     .help = "What a Trigger 6 is sent each second while the picture is still. Some docks leave the bus when "
             "they get nothing; if yours still does, choose frame."}};

enum class CompareFrames { Auto, Always, Never };

inline constexpr ChoiceSetting<CompareFrames> kCompareFrames{
    {.key = "compare-frames",
     .choices = {{"auto", CompareFrames::Auto},
                 {"always", CompareFrames::Always},
                 {"never", CompareFrames::Never}},
     .defaultValue = CompareFrames::Auto,
     .help = "Compare what the desktop redraws with the last picture, and send only what differs. That costs "
             "processor time and saves USB time. auto stops comparing while that saves nothing."}};

inline constexpr FlagSetting kHardwareCursor{
    {.key = "hardware-cursor",
     .defaultValue = true,
     .help = "Have the adapter draw the cursor, so that moving it sends no pixels. Changing this replugs the "
             "monitor."}};

inline constexpr FlagSetting kExtraModes{
    {.key = "extra-modes",
     .defaultValue = false,
     .help = "Offer modes that a Trigger 6's output does not list but that have worked on one adapter: up to "
             "3840x2160 at 30 Hz and 3440x1440 at 60 Hz, on USB 3. If that changes the modes, the monitor is "
             "replugged."}};

inline constexpr FlagSetting kAssumeMonitor{
    {.key = "assume-monitor",
     .defaultValue = false,
     .help = "Treat every output as having a monitor, for VGA cables and switches that hide it."}};

} // namespace pb::trigger
