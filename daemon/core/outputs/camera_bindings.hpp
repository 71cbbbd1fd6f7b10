#pragma once

#include "daemon/settings/setting.hpp"
#include "sinks/video/video_sink.hpp"

namespace pb {

/// Makes a setting a V4L2 control. The range and the default are those of the setting's declaration.
struct ControlBinding {
    ControlKind kind;
    std::string_view key;
    /// What the control shows, in the setting's unit, while the setting holds a word such as "auto".
    int standIn = 0;
};

/// The settings that a node's readers may change, as they would a webcam's modes and controls.
struct CameraBindings {
    struct Change {
        const Setting* setting = nullptr;
        SettingValue value;
    };

    const Setting* mode = nullptr;                      ///< A choice.
    VideoFormat (*formatOf)(const Settings&) = nullptr; ///< Needed with `mode`.
    std::span<const ControlBinding> controls;           ///< Keys that the device lacks are left out.

    std::vector<VideoFormat> modes(Settings settings) const;
    /// Keeps the present mode if that has the format. Empty if none has.
    std::optional<Change> changeFor(Settings settings, const VideoFormat& format) const;

    std::vector<CameraControl> controlsOf(SettingList declared, const Settings& settings) const;
    /// Empty if there is no such control.
    std::optional<Change> changeFor(SettingList declared, const Settings& settings, ControlKind kind,
                                    int32_t value) const;
};

} // namespace pb
