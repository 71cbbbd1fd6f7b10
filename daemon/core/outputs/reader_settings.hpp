#pragma once

#include "daemon/core/outputs/camera_bindings.hpp"

namespace pb {

class Unit;

/// Shows a unit's settings to one node's readers as modes and controls, and changes them as those ask.
/// Main thread only.
class ReaderSettings : Pinned {
public:
    ReaderSettings(Unit& unit, std::string stream, const CameraBindings& bindings)
        : unit_{unit}, stream_{std::move(stream)}, bindings_{bindings} {}

    std::vector<VideoFormat> modes() const;
    std::vector<CameraControl> controls() const;

    void chooseMode(const VideoFormat& format);
    void setControl(ControlKind kind, int32_t value, const std::function<void(bool accepted)>& done);

private:
    Unit& unit_;
    const std::string stream_;
    const CameraBindings bindings_;
    unsigned modeChanges_ = 0; ///< Under way.
};

} // namespace pb
