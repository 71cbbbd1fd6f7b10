#pragma once

#include "daemon/core/driver.hpp"
#include "daemon/core/outputs/display_output.hpp"
#include "daemon/core/outputs/mode_choice.hpp"
#include "daemon/core/outputs/sink_retry.hpp"

namespace pb {

/// A driver's hold on one of its unit's connectors. It may begin with the monitor, the mode and the picture
/// that the last driver left. The device's thread only; it must outlive the threads that use screen() or
/// output().
class DisplayLease : Pinned {
public:
    /// `changed` runs on the device's loop when the screen's mode or cursor has news, once until cursor() is
    /// next called.
    DisplayLease(DriverContext& context, Unit& unit, const std::string& name, Task changed);
    ~DisplayLease();

    /// Plugs a monitor in, in place of any other. If the sink fails, that is reported and tried again.
    void setMonitor(std::optional<Monitor> monitor);
    const std::optional<Monitor>& monitor() const { return monitor_; }

    /// What the driver should show. Empty while the monitor is off.
    std::optional<DisplayMode> mode() { return mode_.current(); }

    Screen& screen() { return output_.screen(); }
    DisplayOutput& output() { return output_; }

private:
    void publish();
    void connectMonitor();
    void checkSink();
    void fail(const std::string& reason);

    DriverContext& context_;
    Unit& unit_;
    const std::string name_;
    DisplayOutput& output_;
    std::optional<Monitor> monitor_;
    bool connected_ = false;
    std::string reportedProblem_;
    ModeChoice mode_;
    SinkRetry retry_;
    EventLoop::Source swapTimer_;
    TaskScope tasks_;
    std::unique_ptr<DisplaySink> sink_;
};

} // namespace pb
