#include "daemon/devices/wiimote/calibration_store.hpp"

#include "base/error.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace pb::wiimote {
namespace {

using Json = nlohmann::json;

/// "distances" needs no new one: a reader that ignores it gets a gun for one distance.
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

Quadrilateral quadrilateralFrom(const Json& pairs) {
    Quadrilateral corners;
    if (!pairs.is_array() || pairs.size() != corners.size() ||
        !std::all_of(pairs.begin(), pairs.end(), isPair))
        throw Error{"a calibration needs four points", "give each as a pair of numbers"};
    std::transform(pairs.begin(), pairs.end(), corners.begin(),
                   [](const Json& pair) { return Point{pair[0].get<double>(), pair[1].get<double>()}; });
    return corners;
}

Json pairsOf(const Quadrilateral& corners) {
    Json pairs = Json::array();
    for (const Point corner : corners)
        pairs.push_back({corner.x, corner.y});
    return pairs;
}

ScreenFit checkedFit(const ScreenFit& fit) {
    [[maybe_unused]] const GunScreen screen{fit};
    return fit;
}

} // namespace

ScreenFit screenFitFrom(const Json& object) {
    ScreenFit fit{.seen = quadrilateralFrom(object.value("seen", Json{})),
                  .targets = quadrilateralFrom(object.value("targets", Json{}))};
    if (object.contains("distances")) {
        const Json& metres = object.at("distances");
        if (!metres.is_array() || metres.size() != fit.seen.size() ||
            !std::all_of(metres.begin(), metres.end(), std::mem_fn(&Json::is_number)))
            throw Error{"a calibration's distances are not four numbers", "give the metres to the bar"};
        fit.distances = metres.get<Distances>();
    }
    return checkedFit(fit);
}

Json toJson(const ScreenFit& fit) {
    Json object{{"seen", pairsOf(fit.seen)}, {"targets", pairsOf(fit.targets)}};
    if (fit.distances)
        object["distances"] = *fit.distances;
    return object;
}

CalibrationStore::CalibrationStore(const Path& stateFolder, std::string_view identity)
    : file_{stateFolder / "wiimote" / fileName(identity), kVersion} {}

std::string CalibrationStore::load() {
    return file_.load([this](const Json& stored) {
        Screens screens;
        for (const auto& role : stored.at("roles").items())
            screens.try_emplace(role.key(), screenFitFrom(role.value()));
        screens_ = std::move(screens);
    });
}

const ScreenFit* CalibrationStore::find(std::string_view role) const {
    const auto found = screens_.find(role);
    return found == screens_.end() ? nullptr : &found->second;
}

void CalibrationStore::replace(const std::string& role, const std::optional<ScreenFit>& fit) {
    Screens next = screens_;
    next.erase(role);
    if (fit)
        next.emplace(role, checkedFit(*fit));
    Json roles = Json::object();
    for (const auto& [name, each] : next)
        roles[name] = toJson(each);
    file_.save({{"roles", roles}});
    screens_ = std::move(next);
}

} // namespace pb::wiimote
