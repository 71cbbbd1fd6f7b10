#pragma once

#include "base/log.hpp"
#include "base/mutex.hpp"
#include "base/ownership.hpp"
#include "daemon/settings/models_by_port.hpp"
#include "daemon/settings/setting.hpp"
#include "daemon/settings/state_file.hpp"

#include <functional>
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

    /// For a device without a serial, before numberOf(). If the port is new to its model, the port takes over
    /// the lowest number whose device is of that model and is not in its own port. `pluggedIn` adds to what
    /// sysfs shows.
    void followMove(const KindSettings& kind, const std::string& port, const std::string& model,
                    const std::function<ModelsByPort()>& pluggedIn);

private:
    static constexpr const char* kUsbDevices = "/sys/bus/usb/devices";

    /// By kind, then by identity.
    using Table = std::map<std::string, std::map<std::string, unsigned>>;
    using Models = std::map<std::string, std::map<std::string, std::string>>;

    std::optional<std::string> vacatedIdentity(const std::string& kind, const std::string& model,
                                               const ModelsByPort& pluggedIn) PB_REQUIRES(mutex_);
    void store(std::string_view kind) PB_REQUIRES(mutex_);

    const Path usbDevices_;
    Logger log_{"unit numbers"};
    Mutex mutex_;
    StateFile file_ PB_GUARDED_BY(mutex_);
    Table numbers_ PB_GUARDED_BY(mutex_);
    Models models_ PB_GUARDED_BY(mutex_); ///< Of identities that are ports. Release 0.1.0 stored none.
};

/// The names that units.json has given to devices.
std::set<std::string> numberedUnits(const Path& stateDir);

} // namespace pb
