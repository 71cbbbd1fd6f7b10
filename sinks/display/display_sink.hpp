#pragma once

#include "sinks/display/edid.hpp"
#include "sinks/display/screen.hpp"

namespace pb {

/// A monitor as the desktop is told of it.
struct Monitor {
    Edid edid; ///< It has a preferred mode.
    ModeLimits limits;
    /// Otherwise the cursor is painted into the picture.
    bool separateCursor = true;

    bool operator==(const Monitor&) const = default;
};

/// One connector that a desktop can light. It belongs to one thread at a time.
class DisplaySink : Pinned {
public:
    /// Gets the reason, on any thread, if a connection ends by itself.
    using Failed = std::function<void(const std::string&)>;

    virtual ~DisplaySink() = default;

    virtual std::string location() const = 0;
    /// Plugs a monitor in. Until disconnect() or the sink's end, `screen` follows the desktop. Throws an
    /// Error with the cure.
    virtual void connect(const Monitor& monitor, Screen& screen, Failed failed) = 0;
    virtual void disconnect() = 0;
};

class DisplaySinkFactory : Pinned {
public:
    virtual ~DisplaySinkFactory() = default;

    /// `name` is like "trigger0-display0". Throws an Error with the cure, or returns null if the sink is on
    /// its way: ask again shortly. Any thread.
    virtual std::unique_ptr<DisplaySink> open(const std::string& name) = 0;
};

} // namespace pb
