#pragma once

#include "base/display.hpp"
#include "base/ownership.hpp"

#include <nlohmann/json_fwd.hpp>

#include <optional>
#include <string_view>

namespace pb {

class Demand;
class ModeChoice;
class Settings;
class Unit;

/// Hears of all that makes a driver act but its device. It is called on the driver's thread before the driver
/// knows, so a recording has each cause ahead of its traffic.
class Witness : Pinned {
public:
    virtual ~Witness() = default;

    /// The driver has not read the unit's settings yet.
    virtual void unitClaimed(Unit& /*unit*/) {}
    virtual void settingsChanging(const Unit& /*unit*/, const Settings& /*next*/) {}
    virtual void settingsRefused() {}
    virtual void requesting(std::string_view /*name*/, const nlohmann::json& /*arguments*/) {}
    virtual void demandChanging(std::string_view /*stream*/, bool /*wanted*/) {}
    virtual void modeChanging(std::string_view /*stream*/, uint32_t /*monitorId*/,
                              const std::optional<DisplayMode>& /*mode*/) {}
    /// The driver ends though its device stays: for sleep, as it is disabled, or with the daemon.
    virtual void driverPausing() {}
    virtual void driverStarting() {}
    /// What the driver does now depends on a program whose doings cannot be seen.
    virtual void sharingDevice() {}

    /// True if the witness dictates this demand in place of the stream's readers, until forget().
    virtual bool adopt(Demand& /*demand*/) { return false; }
    virtual void forget(Demand& /*demand*/) {}
    /// The same in place of a desktop.
    virtual bool adopt(ModeChoice& /*choice*/) { return false; }
    virtual void forget(ModeChoice& /*choice*/) {}
};

} // namespace pb
