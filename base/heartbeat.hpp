#pragma once

#include "base/clock.hpp"

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace pb {

/// The longest that an idle loop sleeps between two heartbeats.
constexpr std::chrono::seconds kIdleHeartbeatInterval{15};

/// Shows that the calling thread is alive, and promises another heartbeat or a pause. It takes no lock after
/// the thread's first.
void heartbeat();
/// The calling thread waits for something that may never come, such as a frame. Its next heartbeat ends that.
void pauseHeartbeat();

/// Finds the threads of this process that have broken their promise. It counts checks and not time, so that a
/// stall of the whole machine is blamed on no thread. One thread at a time.
class HeartbeatMonitor {
public:
    explicit HeartbeatMonitor(unsigned allowedMisses) : allowedMisses_{allowedMisses} {}

    /// The names of the threads that more than `allowedMisses` checks in a row have found without a new beat.
    std::vector<std::string> check();

private:
    struct Seen {
        uint64_t beats = 0;
        unsigned misses = 0;
    };

    unsigned allowedMisses_;
    std::map<uint64_t, Seen> seen_; ///< By a number that no two threads ever share.
};

} // namespace pb
