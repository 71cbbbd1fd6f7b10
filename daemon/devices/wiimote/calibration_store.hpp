#pragma once

#include "daemon/settings/state_file.hpp"
#include "decoders/wiimote/homography.hpp"

#include <map>

namespace pb::wiimote {

/// Four [x, y] pairs. Throws an Error for anything else.
Quadrilateral quadrilateralFrom(const nlohmann::json& pairs);
nlohmann::json toJson(const Quadrilateral& corners);

/// Where one remote's screen is, for each role that has been calibrated.
class CalibrationStore {
public:
    /// `identity` tells the remote from others: its address, or its slot.
    CalibrationStore(const Path& stateFolder, std::string_view identity);

    /// Returns what the user should be told, or nothing.
    std::string load();
    /// Null unless the role has been calibrated.
    const Homography* find(std::string_view role) const;
    /// Stores a calibration, or forgets one. If that throws, nothing has changed.
    void replace(const std::string& role, const std::optional<Homography>& screen);

private:
    using Screens = std::map<std::string, Homography, std::less<>>;

    StateFile file_;
    Screens screens_;
};

} // namespace pb::wiimote
