#pragma once

#include "daemon/core/witness.hpp"
#include "daemon/recording/spool.hpp"

namespace pb::recording {

/// Writes settings, readers and requests into a recording, in order with the traffic that they cause.
class NotingWitness : public Witness {
public:
    explicit NotingWitness(Spool& spool) : spool_{spool} {}

    void unitClaimed(Unit& unit) override;
    void settingsChanging(const Unit& unit, const Settings& next) override;
    void settingsRefused() override;
    void requesting(std::string_view name, const nlohmann::json& arguments) override;
    void demandChanging(std::string_view stream, bool wanted) override;

private:
    Spool& spool_;
};

/// Every setting of the unit, as a user would type it.
nlohmann::json settingTextsOf(const Unit& unit);

} // namespace pb::recording
