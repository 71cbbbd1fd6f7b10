#pragma once

#include "daemon/control/setting.hpp"

namespace pb::trigger {

inline constexpr Setting kEncoding{
    .key = "encoding",
    .type = SettingType::Choice,
    .fallback = "auto",
    .words = "auto rgb yuv jpeg",
    .help = "How pictures travel to a Trigger 6. rgb is exact, yuv has half the data and colour at half the "
            "resolution, and jpeg has the least. auto is rgb on USB 3 and jpeg on USB 2. Modes that are too "
            "large for the choice get yuv on USB 3 and jpeg on USB 2."};

inline constexpr Setting kJpegQuality{.key = "jpeg-quality",
                                      .type = SettingType::Integer,
                                      .fallback = "95",
                                      .min = 30,
                                      .max = 100,
                                      .help = "The quality of a Trigger 6's JPEG pictures."};

inline constexpr Setting kCompression{
    .key = "compression",
    .fallback = "false",
    .help =
        "Compress a Trigger 5's pictures without loss. No capture of a real adapter confirms the format."};

enum class IdleRefresh { Strip, Frame, Off };

inline constexpr Setting kIdleRefresh{
    .key = "idle-refresh",
    .type = SettingType::Choice,
    .fallback = "strip",
    .words = "strip frame off",
    .help = "What a Trigger 6 is sent each second while the picture is still. Some docks leave the bus when "
            "they get nothing; if yours still does, choose frame."};

enum class CompareFrames { Auto, Always, Never };

inline constexpr Setting kCompareFrames{
    .key = "compare-frames",
    .type = SettingType::Choice,
    .fallback = "auto",
    .words = "auto always never",
    .help = "Compare what the desktop redraws with the last picture, and send only what differs. That costs "
            "processor time and saves USB time. auto compares on USB 2."};

inline constexpr Setting kHardwareCursor{
    .key = "hardware-cursor",
    .fallback = "true",
    .help = "Have the adapter draw the cursor, so that moving it sends no pixels. Changing this replugs the "
            "monitor."};

inline constexpr Setting kAssumeMonitor{
    .key = "assume-monitor",
    .fallback = "false",
    .help = "Treat every output as having a monitor, for VGA cables and switches that hide it."};

} // namespace pb::trigger
