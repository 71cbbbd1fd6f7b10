#pragma once

#include "daemon/control/settings_store.hpp"
#include "daemon/supervisor.hpp"

// What GetStatus and GetSettings answer, and so what --json prints.
namespace pb {

nlohmann::json unitReport(const Unit& unit);
nlohmann::json statusReport(const UnitRegistry& units, const std::vector<DeviceProblem>& problems,
                            const SettingsStore& store);
nlohmann::json settingsReport(const Unit& unit, const SettingsStore& store);

} // namespace pb
