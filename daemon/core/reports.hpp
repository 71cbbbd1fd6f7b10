#pragma once

#include "daemon/core/supervisor.hpp"
#include "daemon/settings/settings_store.hpp"

// What GetStatus and GetSettings answer, and so what --json prints.
namespace pb {

nlohmann::json unitReport(const Unit& unit);
nlohmann::json statusReport(const UnitRegistry& units, const Supervisor& supervisor,
                            const SettingsStore& store);
nlohmann::json settingsReport(const Unit& unit, const SettingsStore& store);

} // namespace pb
