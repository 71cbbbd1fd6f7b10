#pragma once

#include "base/image.hpp"
#include "sinks/display/display_sink.hpp"

#include <map>

namespace pb::test {

/// A compositor's side of one connector. Any thread.
class Desktop : Pinned {
public:
    std::optional<Monitor> monitor() const;
    /// Waits for a monitor of this name. False if none comes.
    bool finds(const std::string& monitorName) const;
    unsigned connections() const;

    /// Waits for a monitor, and lights it with a picture.
    void light(const DisplayMode& mode);
    void paint(const Rect& rect, unsigned seed);
    /// Throws if there is no monitor.
    void use(const std::function<void(Screen&)>& action);
    /// What has been painted.
    Image picture();

private:
    friend class Desktops;
    class Sink;

    mutable std::mutex mutex_;
    std::optional<Monitor> monitor_;
    Screen* screen_ = nullptr;
    unsigned connections_ = 0;
};

class Desktops : public DisplaySinkFactory {
public:
    /// `name` is like "trigger0-display0".
    Desktop& operator[](const std::string& name);

    std::unique_ptr<DisplaySink> open(const std::string& name) override;

private:
    std::mutex mutex_;
    std::map<std::string, Desktop> desktops_;
};

} // namespace pb::test
