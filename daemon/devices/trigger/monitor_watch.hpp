#pragma once

#include "daemon/devices/trigger/chip.hpp"
#include "sinks/display/edid.hpp"

namespace pb::trigger {

/// Finds out which monitor is on a connector. Pins bounce and EDIDs come late, so a change counts once it
/// has been read several times. The device's thread only.
class MonitorWatch : Pinned {
public:
    /// Runs on the loop with the monitor's EDID, a stock one, or nothing if there is no monitor. The same
    /// EDID as before means that the monitor was replugged.
    using Settled = std::function<void(const std::optional<Edid>&)>;

    MonitorWatch(EventLoop& loop, Chip& chip, const Connector& connector, Settled settled);

    /// Reads the connector now, and again until the readings agree.
    void examine();
    void setAssumed(bool assumed) { assumed_ = assumed; }
    /// A monitor without a signal may drop its pin to sleep.
    void setLit(bool lit) { lit_ = lit; }

private:
    struct Reading {
        bool present = false;
        std::optional<Edid> edid;

        bool operator==(const Reading&) const = default;
    };

    Reading read();
    int readingsNeeded() const;
    void settle();
    void poll();

    EventLoop& loop_;
    Chip& chip_;
    const Connector connector_;
    Settled settled_;

    bool assumed_ = false;
    bool lit_ = false;
    bool pin_ = false;
    uint64_t sentAtLastPoll_ = 0;
    std::optional<Reading> current_; ///< Empty at the start.
    Reading candidate_;
    int equalReadings_ = 0;
    bool disturbed_ = false; ///< The current monitor has been away.
    EventLoop::Source timer_;
};

} // namespace pb::trigger
