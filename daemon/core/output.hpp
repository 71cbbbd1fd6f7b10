#pragma once

#include "base/ownership.hpp"

#include <cstdint>
#include <optional>
#include <string>

namespace pb {

/// One row of `plugbridge status`.
struct StreamStatus {
    std::string name;                ///< Within its unit: "depth".
    std::string type;                ///< "video", "audio", "display" or "input".
    std::string node;                ///< Where programs find it. Empty while it could not be published.
    std::string format;              ///< "Y16 640x480".
    std::optional<unsigned> readers; ///< Empty where that cannot be known.
    bool streaming = false;
    double frameRate = 0; ///< Measured, per second.
    uint64_t frames = 0;
    uint64_t dropped = 0;
    std::string notice; ///< Why there is no node or no picture.
    std::string driver; ///< Of a camera: "loopback" or "uvc".
};

/// Something that a unit publishes. It belongs to the unit, so it outlives drivers and replugs.
class Output : Pinned {
public:
    virtual ~Output() = default;

    /// Any thread. Never waits for a device or a reader.
    virtual StreamStatus status() const = 0;
    /// The unit has new settings. Main thread.
    virtual void settingsChanged() {}
};

} // namespace pb
