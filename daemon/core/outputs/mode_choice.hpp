#pragma once

#include "sinks/display/display_sink.hpp"

namespace pb {

class Witness;

/// The mode that a driver should show: the desktop's choice, or in a replay the one that the desktop made
/// then. The driver's loop only, unless it says otherwise.
class ModeChoice : Pinned {
public:
    /// `changed` runs on `loop` after a dictated change. `witness` may be null.
    ModeChoice(EventLoop& loop, Witness* witness, std::string stream, Screen& screen, Task changed);
    ~ModeChoice();

    const std::string& stream() const { return stream_; }
    /// Empty while the monitor is off.
    std::optional<DisplayMode> current();
    /// A mode holds for one monitor.
    void setMonitor(const std::optional<Monitor>& monitor);
    /// The CRC-32 of the EDID that the desktop is offered, or zero. Any thread.
    uint32_t monitorId() const { return monitorId_; }

    /// For the witness that adopted it. `token` is held until the driver has dealt with the change. Any
    /// thread.
    void dictate(const std::optional<DisplayMode>& mode, std::shared_ptr<void> token);

private:
    Witness* const witness_;
    const std::string stream_;
    Screen& screen_;
    const Task changed_;
    std::atomic<uint32_t> monitorId_ = 0;
    ModeLimits limits_;
    std::optional<DisplayMode> mode_;
    bool witnessed_ = false; ///< The witness has heard of `mode_` for this monitor.
    TaskScope tasks_;
    bool dictated_ = false;
};

} // namespace pb
