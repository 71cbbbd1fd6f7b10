#pragma once

#include "base/log.hpp"
#include "daemon/control/state_file.hpp"
#include "daemon/device_table.hpp"

namespace pb {

/// Numbers that survive replugs and reboots, kept in units.json. Any thread.
class UnitNumbers : Pinned {
public:
    explicit UnitNumbers(const Path& stateDir);

    /// A new identity gets the lowest number that its kind has never used. If that cannot be stored, it is
    /// logged and holds until the daemon ends.
    unsigned numberOf(const DeviceKind& kind, const std::string& identity);

private:
    /// By kind, then by identity.
    using Table = std::map<std::string, std::map<std::string, unsigned>>;

    Logger log_{"unit numbers"};
    std::mutex mutex_;
    StateFile file_;
    Table numbers_;
};

} // namespace pb
