#pragma once

#include "base/mutex.hpp"

#include <condition_variable>
#include <functional>

namespace pb {

/// Waits until transfers that were cancelled have come back. That needs no answer from the device, only the
/// USB thread. Until then their buffers are not ours, so nobody can give up and go on: after `seconds` this
/// ends the process, which frees the devices and has systemd start it again.
void awaitCancellation(std::condition_variable& progress, MutexLock& lock,
                       const std::function<bool()>& complete, unsigned seconds = 30);

} // namespace pb
