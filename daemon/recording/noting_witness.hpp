#pragma once

#include "daemon/core/witness.hpp"
#include "daemon/recording/spool.hpp"

#include <atomic>

namespace pb::recording {

/// Writes what makes a driver act into a recording, in order with the traffic that it causes.
class NotingWitness : public Witness {
public:
    explicit NotingWitness(Spool& spool) : spool_{spool} {}

    void unitClaimed(Unit& unit) override;
    void settingsChanging(const Unit& unit, const Settings& next) override;
    void settingsRefused() override;
    void requesting(std::string_view name, const nlohmann::json& arguments) override;
    void demandChanging(std::string_view stream, bool wanted) override;
    void modeChanging(std::string_view stream, uint32_t monitorId,
                      const std::optional<DisplayMode>& mode) override;
    void driverPausing() override;
    void driverStarting() override;
    void sharingDevice() override;

private:
    Spool& spool_;
    std::atomic<bool> paused_ = false;
    std::atomic<bool> shared_ = false;
};

/// Every setting of the unit, as a user would type it.
nlohmann::json settingTextsOf(const Unit& unit);

} // namespace pb::recording
