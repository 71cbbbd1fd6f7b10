#include "daemon/devices/wiimote/calibration_store.hpp"

#include "base/error.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace pb::wiimote {
namespace {

using Json = nlohmann::json;

constexpr unsigned kVersion = 1;

/// The identity comes from the device, so only letters, digits and dots are kept.
std::string fileName(std::string_view identity) {
    std::string name{identity};
    std::ranges::replace_if(
        name, [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '.'; }, '-');
    return name + ".json";
}

bool isPair(const Json& pair) {
    return pair.is_array() && pair.size() == 2 && pair[0].is_number() && pair[1].is_number();
}

} // namespace

Quadrilateral quadrilateralFrom(const Json& pairs) {
    Quadrilateral corners;
    if (!pairs.is_array() || pairs.size() != corners.size() ||
        !std::all_of(pairs.begin(), pairs.end(), isPair))
        throw Error{"a calibration needs four points", "give each as a pair of numbers"};
    std::transform(pairs.begin(), pairs.end(), corners.begin(),
                   [](const Json& pair) { return Point{pair[0].get<double>(), pair[1].get<double>()}; });
    return corners;
}

Json toJson(const Quadrilateral& corners) {
    Json pairs = Json::array();
    for (const Point corner : corners)
        pairs.push_back({corner.x, corner.y});
    return pairs;
}

CalibrationStore::CalibrationStore(const Path& stateFolder, std::string_view identity)
    : file_{stateFolder / "wiimote" / fileName(identity), kVersion} {}

std::string CalibrationStore::load() {
    return file_.load([this](const Json& stored) {
        Screens screens;
        for (const auto& role : stored.at("roles").items())
            screens.try_emplace(role.key(), quadrilateralFrom(role.value().at("seen")),
                                quadrilateralFrom(role.value().at("targets")));
        screens_ = std::move(screens);
    });
}

const Homography* CalibrationStore::find(std::string_view role) const {
    const auto found = screens_.find(role);
    return found == screens_.end() ? nullptr : &found->second;
}

void CalibrationStore::replace(const std::string& role, const std::optional<Homography>& screen) {
    Screens next = screens_;
    next.erase(role);
    if (screen)
        next.emplace(role, *screen);
    Json roles = Json::object();
    for (const auto& [name, each] : next)
        roles[name] = {{"seen", toJson(each.seen())}, {"targets", toJson(each.targets())}};
    file_.save({{"roles", roles}});
    screens_ = std::move(next);
}

} // namespace pb::wiimote
