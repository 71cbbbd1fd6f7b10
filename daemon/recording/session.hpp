#pragma once

#include "daemon/core/supervisor.hpp"

namespace pb::recording {

struct Limits {
    size_t bytes = 0;
    Duration time{}; ///< Zero for none.
};

/// The reader's ends of two sockets.
struct Sockets {
    UniqueFd traffic; ///< Gives the file.
    UniqueFd report;  ///< Gives a JSON object at the end. Shutting it down for writing stops the recording.
};

/// Whether the unit is, or last was, where the part is.
bool isAt(const UnitStatus& unit, const DevicePart& part);

/// One recording, from the restart of the device's driver until its reader has it all. Main thread only.
class Session : Pinned {
public:
    /// `unit` is the device's, if it has one yet. `finished` asks for the session to be destroyed.
    Session(EventLoop& loop, const UnitRegistry& units, const PluggedDevice& device, const Unit* unit,
            const Limits& limits, Task finished);
    ~Session();

    Sockets takeSockets() { return std::move(readersEnds_); }
    std::shared_ptr<DeviceTap> tap() const;
    bool records(const DevicePart& part) const;

private:
    class Tap;

    void noteChanges();
    void findUnit();
    void stop(std::string_view reason);
    void pump();
    void finish();

    EventLoop& loop_;
    const UnitRegistry& units_;
    const DeviceKind& kind_;
    const Unit* unit_;
    Task finished_;
    Logger log_;

    Sockets readersEnds_;
    UniqueFd traffic_;
    UniqueFd report_;
    std::shared_ptr<Tap> tap_;

    std::string lastUnitNote_;
    uint64_t notedDrops_ = 0;
    std::string_view stoppedBy_; ///< Empty while it runs.
    size_t bytesSent_ = 0;
    TimePoint lastSent_;

    EventLoop::Source stopRequest_;
    EventLoop::Source timeLimit_;
    EventLoop::Source tick_;
    EventLoop::Source writable_;
};

} // namespace pb::recording
