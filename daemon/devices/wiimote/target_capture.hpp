#pragma once

#include "base/clock.hpp"
#include "decoders/wiimote/point.hpp"

#include <nlohmann/json_fwd.hpp>

#include <string>

namespace pb::cli {

/// Watches a remote until the user has marked a target: with a steady pen, or a steady aim and the trigger.
/// It serves one target after another, and wants the pen or trigger released in between.
class TargetCapture {
public:
    explicit TargetCapture(bool byAiming) : byAiming_{byAiming} {}

    /// `sight` is the driver's answer to kSightRequest. Gives the median place once it has been steady.
    std::optional<wiimote::Point> push(const nlohmann::json& sight, TimePoint now);
    /// What the user should do next, or what is in the way.
    const std::string& hint() const { return hint_; }

private:
    std::optional<wiimote::Point> placeIn(const nlohmann::json& sight);

    bool byAiming_;
    bool awaitingRelease_ = false;
    std::vector<wiimote::Point> samples_;
    TimePoint steadySince_;
    std::string hint_;
};

} // namespace pb::cli
