#pragma once

#include "base/clock.hpp"

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace pb {

/// One message, however often it came.
struct FaultRecord {
    std::string message;
    uint64_t count = 0;
    std::chrono::system_clock::time_point firstSeen;
    std::chrono::system_clock::time_point lastSeen;
    bool active = false; ///< What failed has not recovered since.
};

/// The latest faults of one device. One thread at a time.
class FaultHistory {
public:
    static constexpr size_t kMostRecords = 8;
    /// Retries come sooner than this, so a fault that was away for so long is a new one.
    static constexpr Duration kNewAfter = 2min;

    /// `topic` names what failed. True if this is worth a line in the log: it is new, or back after a
    /// recovery or a long time.
    bool add(const std::string& message, std::string_view topic, TimePoint now = Clock::now());
    /// Ends the topic's faults. True if there was one.
    bool recover(std::string_view topic);
    /// Ends all that have not been seen since then.
    void endUnseenSince(TimePoint time);

    /// The latest comes last.
    std::vector<FaultRecord> records() const;
    /// One without a message if none is active.
    FaultRecord latestActive() const;

private:
    struct Entry {
        FaultRecord record;
        std::string topic;
        TimePoint seen;
    };

    std::vector<Entry> entries_;
};

} // namespace pb
