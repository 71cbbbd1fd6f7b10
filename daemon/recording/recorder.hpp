#pragma once

#include "daemon/recording/session.hpp"

namespace pb::recording {

/// The daemon's side of `plugbridge record`. Main thread only.
class Recorder : Pinned {
public:
    Recorder(EventLoop& loop, const UnitRegistry& units, Supervisor& supervisor)
        : loop_{loop}, units_{units}, supervisor_{supervisor}, tasks_{loop} {}

    /// Restarts a device's driver and records from there. `name` is a unit's, or a port or serial.
    Sockets start(const std::string& name, const Limits& limits);

private:
    PluggedDevice deviceOf(const Unit& unit) const;
    PluggedDevice deviceAt(const std::string& place) const;

    EventLoop& loop_;
    const UnitRegistry& units_;
    Supervisor& supervisor_;
    TaskScope tasks_;
    std::map<uint64_t, Session> sessions_;
    uint64_t started_ = 0;
};

} // namespace pb::recording
