#pragma once

#include "daemon/devices/trigger/frame_sender.hpp"
#include "daemon/devices/trigger/monitor_watch.hpp"

namespace pb::trigger {

/// One output of an adapter: its monitor goes to the desktop, and the desktop's mode, picture and cursor go
/// to the chip. The device's thread only.
class Port : Pinned {
public:
    /// What the ports of an adapter share. It must outlive them.
    struct Adapter {
        DriverContext& context;
        Unit& unit;
        Chip& chip;
        bool superSpeed = false;
        Fault fault;
        Task lit; ///< An output has begun to show a picture.
    };

    Port(const Adapter& adapter, const Connector& connector);
    /// Leaves the monitor dark.
    ~Port();

    int output() const { return connector_.output; }
    bool lit() const { return sender_.has_value(); }

    void configure(const Settings& settings);
    void examineMonitor() { watch_.examine(); }
    /// Sets the mode and sends picture and cursor again, soon.
    void restartPicture();

private:
    void onMonitor(const std::optional<Edid>& edid);
    void follow();
    void applyMode();
    void darken();
    void followCursor(const Screen::Cursor& wanted);
    FrameSender::Options senderOptions(const Signal& signal) const;

    const Adapter& adapter_;
    const Connector connector_;
    Settings settings_;
    DisplayLease stream_;
    MonitorWatch watch_;
    std::optional<DisplayMode> mode_; ///< What the desktop asked for.
    Screen::Cursor cursor_;           ///< What the chip shows.
    EventLoop::Source restartTimer_;
    std::optional<FrameSender> sender_;
};

} // namespace pb::trigger
