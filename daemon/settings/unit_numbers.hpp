#pragma once

#include "base/log.hpp"
#include "base/mutex.hpp"
#include "base/ownership.hpp"
#include "daemon/settings/setting.hpp"
#include "daemon/settings/state_file.hpp"

#include <set>

namespace pb {

/// Numbers that survive replugs and reboots, kept in units.json. Any thread.
class UnitNumbers : Pinned {
public:
    struct ReadOnly {};

    explicit UnitNumbers(const Path& stateDir, Path usbDevices = kUsbDevices);
    /// For a look from outside the daemon, which must not call numberOf().
    UnitNumbers(const Path& stateDir, ReadOnly /*tag*/);

    std::optional<unsigned> knownNumber(const KindSettings& kind, const std::string& identity);
    /// Such as "kinect0".
    std::set<std::string> names();

    /// A new identity gets the lowest number that its kind has never used. If that cannot be stored, it is
    /// logged and holds until the daemon ends.
    unsigned numberOf(const KindSettings& kind, const std::string& identity);

    /// The identities of a device without a serial, best first. A USB 3 socket is two ports, one for each
    /// speed, and the one that has a number already is the better.
    std::vector<std::string> portIdentities(const KindSettings& kind, const std::string& port);

private:
    static constexpr const char* kUsbDevices = "/sys/bus/usb/devices";

    /// By kind, then by identity.
    using Table = std::map<std::string, std::map<std::string, unsigned>>;

    const Path usbDevices_;
    Logger log_{"unit numbers"};
    Mutex mutex_;
    StateFile file_ PB_GUARDED_BY(mutex_);
    Table numbers_ PB_GUARDED_BY(mutex_);
};

/// The names that units.json has given to devices.
std::set<std::string> numberedUnits(const Path& stateDir);

} // namespace pb
