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
        Fault fault;
        Task lit; ///< An output has begun to show a picture.
        /// An output is about to light, or has gone dark. The other ports are to followReservations().
        std::function<void(bool lighting)> reserved;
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
    /// Changes the encoding if the other output calls for that: at once if `urgent`, and otherwise soon.
    void followReservations(bool urgent);

private:
    void onMonitor(const std::optional<Edid>& edid);
    Monitor offer(const Edid& edid) const;
    void describeMonitor(const std::optional<Monitor>& offered);
    void follow();
    void applyMode();
    std::string_view whyDark();
    void darken();
    void followCursor(const Screen::Cursor& wanted);

    const Adapter& adapter_;
    const Connector connector_;
    Settings settings_;
    DisplayLease stream_;
    MonitorWatch watch_;
    bool examined_ = false;           ///< The monitor that the last driver left may have been swapped.
    std::optional<Edid> edid_;        ///< The monitor's own.
    std::optional<DisplayMode> mode_; ///< What the desktop asked for.
    Screen::Cursor cursor_;           ///< What the chip shows.
    EventLoop::Source restartTimer_;
    std::optional<FrameSender> sender_;
};

} // namespace pb::trigger
