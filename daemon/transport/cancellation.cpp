#include "daemon/transport/cancellation.hpp"

#include "base/log.hpp"

#include <cstdlib>

namespace pb {

void awaitCancellation(std::condition_variable& progress, MutexLock& lock,
                       const std::function<bool()>& complete, unsigned seconds) {
    // Second by second, so that a stall of the whole machine counts as one.
    for (unsigned waited = 0; waited < seconds; ++waited) {
        if (progress.wait_for(lock, 1s, std::cref(complete)))
            return;
    }
    Logger{"usb"}.error(
        "a cancelled transfer has not come back in {} s, so the daemon ends; please report this", seconds);
    std::abort();
}

} // namespace pb
