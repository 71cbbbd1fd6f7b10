#pragma once

#include "daemon/devices/kinect/camera_commands.hpp"
#include "daemon/settings/setting.hpp"

#include <optional>

namespace pb::kinect {

/// Puts the settings that adjust a running sensor into the camera's registers. A sensor may forget them when
/// it stops, so they are applied after each start. It throws as CameraCommands does.
class CameraControls {
public:
    CameraControls(CameraCommands& commands, bool hasNearMode)
        : commands_{commands}, hasNearMode_{hasNearMode} {}

    void adjustColour(const Settings& settings);
    void adjustInfrared(const Settings& settings);
    void adjustDepth(const Settings& settings);
    /// Before depth stops, so that the next driver finds the usual range.
    void leaveNearMode();
    /// Another program may have had the camera.
    void forgetState() { near_.reset(); }

private:
    bool wantsNearMode(const Settings& settings) const;
    void setRange(bool near);

    CameraCommands& commands_;
    const bool hasNearMode_;
    std::optional<bool> near_; ///< Unknown at first: a crashed driver may have left it on.
};

} // namespace pb::kinect
