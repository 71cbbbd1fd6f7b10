#pragma once

#include "base/clock.hpp"
#include "decoders/wiimote/point.hpp"

#include <nlohmann/json_fwd.hpp>

#include <string>
#include <utility>
#include <vector>

namespace pb::cli {

constexpr std::string_view kBarOutOfView = "the sensor bar is out of view; step back";

/// Watches a remote until the user has marked a target: with a steady pen, or a steady aim and the trigger.
/// It serves one target after another, and wants the pen or trigger released in between.
class TargetCapture {
public:
    /// Half a bar counts as out of view if the target is `movable`.
    TargetCapture(bool byAiming, bool movable) : byAiming_{byAiming}, movable_{movable} {}

    struct Marked {
        wiimote::Point place;
        std::optional<double> distance; ///< Metres to the sensor bar.
    };

    /// `sight` is the driver's answer to kSightRequest. Gives the medians once it has been steady.
    std::optional<Marked> push(const nlohmann::json& sight, TimePoint now);
    /// True once for each time that the trigger has been held a while with the bar out of view.
    bool takeMiss() { return std::exchange(missed_, false); }
    /// What the user should do next, or what is in the way.
    const std::string& hint() const { return hint_; }

private:
    std::optional<wiimote::Point> placeIn(const nlohmann::json& sight);

    bool byAiming_;
    bool movable_;
    bool awaitingRelease_ = false;
    std::vector<wiimote::Point> samples_;
    std::vector<double> distances_;
    TimePoint steadySince_;
    std::optional<TimePoint> blindSince_;
    bool missed_ = false;
    std::string hint_;
};

} // namespace pb::cli
