#include "base/priority.hpp"

#include "base/thread.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <atomic>

namespace pb {
namespace {

// The service's LimitRTPRIO= and LimitNICE= allow just these. Sound servers and interrupt threads rank
// higher.
constexpr int kRealTimePriority = 10;
constexpr int kRaisedNiceness = -10;

enum class Scheduling { Ordinary, Raised, RealTime };

std::atomic<Scheduling>& grantedScheduling() {
    static std::atomic<Scheduling> granted{Scheduling::Ordinary};
    return granted;
}

bool setPolicy(int policy, int priority) {
    const sched_param parameters{.sched_priority = priority};
    return ::sched_setscheduler(0, policy | SCHED_RESET_ON_FORK, &parameters) == 0;
}

bool lowerNiceness() {
    return setPolicy(SCHED_OTHER, 0) &&
           ::setpriority(PRIO_PROCESS, static_cast<id_t>(::gettid()), kRaisedNiceness) == 0;
}

/// Niceness counts only within the service's control group, and so is second best. It is all that a kernel
/// with CONFIG_RT_GROUP_SCHED gives a service.
Scheduling takeBestScheduling() {
    if (setPolicy(SCHED_RR, kRealTimePriority))
        return Scheduling::RealTime;
    if (lowerNiceness())
        return Scheduling::Raised;
    return Scheduling::Ordinary;
}

} // namespace

void enablePriority() {
    startThread("priority", [](const std::stop_token&) {
        grantedScheduling() = takeBestScheduling();
    }).join();
}

void raisePriority() {
    if (grantedScheduling() != Scheduling::Ordinary)
        takeBestScheduling();
}

void raiseShare() {
    if (grantedScheduling() != Scheduling::Ordinary)
        lowerNiceness();
}

std::string_view availablePriority() {
    switch (grantedScheduling().load()) {
    case Scheduling::RealTime: return "real-time";
    case Scheduling::Raised: return "raised";
    case Scheduling::Ordinary: break;
    }
    return "ordinary";
}

} // namespace pb
