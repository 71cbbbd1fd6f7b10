#pragma once

#include "daemon/settings/state_file.hpp"
#include "decoders/wiimote/gun_screen.hpp"

#include <map>

namespace pb::wiimote {

/// From an object with "seen", "targets" and perhaps "distances". Throws an Error if they fit no screen.
ScreenFit screenFitFrom(const nlohmann::json& object);
nlohmann::json toJson(const ScreenFit& fit);

/// Where one remote's screen is, for each role that has been calibrated.
class CalibrationStore {
public:
    /// `identity` tells the remote from others: its address, or its slot.
    CalibrationStore(const Path& stateFolder, std::string_view identity);

    /// Returns what the user should be told, or nothing.
    std::string load();
    /// Null unless the role has been calibrated.
    const ScreenFit* find(std::string_view role) const;
    /// Stores a calibration, or forgets one. If that throws, nothing has changed.
    void replace(const std::string& role, const std::optional<ScreenFit>& fit);

private:
    using Screens = std::map<std::string, ScreenFit, std::less<>>;

    StateFile file_;
    Screens screens_;
};

} // namespace pb::wiimote
