#include "daemon/devices/wiimote/target_capture.hpp"

#include "daemon/devices/wiimote/dots_view.hpp"
#include "daemon/devices/wiimote/requests.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace pb::cli {
namespace {

constexpr Duration kSteadyTime = 600ms;
constexpr size_t kFewestSamples = 5;
/// How far a steady hand wanders, in the camera's units.
constexpr double kPenTremor = 6;
constexpr double kAimTremor = 20;

double median(std::vector<wiimote::Point> samples, double wiimote::Point::* axis) {
    std::ranges::sort(samples, {}, axis);
    return samples[samples.size() / 2].*axis;
}

} // namespace

std::optional<TargetCapture::Marked> TargetCapture::push(const nlohmann::json& sight, TimePoint now) {
    const std::optional<wiimote::Point> place = placeIn(sight);
    if (!place ||
        (!samples_.empty() && (*place - samples_.front()).length() > (byAiming_ ? kAimTremor : kPenTremor)))
        samples_.clear();
    const bool blind = byAiming_ && !place && !awaitingRelease_ && sight.at("trigger").get<bool>();
    blindSince_ = blind ? std::optional{blindSince_.value_or(now)} : std::nullopt;
    if (blindSince_ && now - *blindSince_ >= kSteadyTime)
        missed_ = awaitingRelease_ = true;
    if (!place)
        return std::nullopt;

    if (samples_.empty()) {
        steadySince_ = now;
        distances_.clear();
    }
    if (byAiming_ && sight.contains("distance"))
        distances_.push_back(sight.at("distance").get<double>());
    samples_.push_back(*place);
    if (now - steadySince_ < kSteadyTime || samples_.size() < kFewestSamples)
        return std::nullopt;
    awaitingRelease_ = true;
    std::ranges::sort(distances_);
    return Marked{{median(samples_, &wiimote::Point::x), median(samples_, &wiimote::Point::y)},
                  distances_.empty() ? std::nullopt : std::optional{distances_[distances_.size() / 2]}};
}

std::optional<wiimote::Point> TargetCapture::placeIn(const nlohmann::json& sight) {
    const auto camera = sight.at("camera").get<std::string>();
    const nlohmann::json& dots = sight.at("dots");
    const nlohmann::json aim = sight.value("aim", nlohmann::json{}); // D-Bus has no null.
    const bool works = camera == wiimote::kCameraTracking || camera == wiimote::kCameraDark;
    const bool pressed = byAiming_ ? sight.at("trigger").get<bool>() : !dots.empty();
    if (works && !pressed)
        awaitingRelease_ = false;

    if (awaitingRelease_)
        hint_ = byAiming_ ? "let go of B" : "lift the pen";
    else if (byAiming_ && works && (aim.is_null() || (movable_ && sight.value("half_seen", false))))
        hint_ = kBarOutOfView;
    else if (camera != wiimote::kCameraTracking)
        hint_ = cameraAdvice(camera);
    else if (!pressed)
        hint_ = "aim, and hold B";
    else if (!byAiming_ && dots.size() > 1)
        hint_ = "several lights are in view; cover all but the pen";
    else {
        hint_ = "hold still";
        return byAiming_ ? wiimote::Point{aim.at(0), aim.at(1)}
                         : wiimote::Point{dots.at(0).at("x"), dots.at(0).at("y")};
    }
    return std::nullopt;
}

} // namespace pb::cli
