#pragma once

#include "base/files.hpp"
#include "base/log.hpp"
#include "base/mutex.hpp"
#include "base/ownership.hpp"
#include "base/words.hpp"

#include <set>

namespace pb {

/// Has plugbridge-modules@.service load kernel modules, which the daemon may not do itself. A failure is left
/// to the sink that misses its module. It may wait for some seconds, so it is for devices' threads only.
class ModuleLoader : Pinned {
public:
    /// Takes those that some DeviceKind lists.
    void load(const Words& modules);
    /// Loads snd-aloop, and has ALSA list the unit's PCMs.
    void prepareSound(const std::string& unitName);

private:
    void requestOnce(const Words& modules, const std::string& line);

    Logger log_{"modules"};
    Mutex mutex_;
    /// Even a module that is loaded is asked for once, since that also opens the sandbox to its nodes.
    std::set<std::string> granted_ PB_GUARDED_BY(mutex_);
};

} // namespace pb
