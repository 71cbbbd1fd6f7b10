#include "daemon/devices/trigger/step_down.hpp"

#include <fmt/format.h>

namespace pb::trigger::t6 {
namespace {

/// One fault may be chance.
constexpr uint64_t kFaultsPerStep = 2;
/// An encoding that has worked for this long is not to blame.
constexpr auto kTrialTime = 120s;

} // namespace

StepDown::StepDown(Unit& unit) : unit_{unit}, faults_{unit.counter("encoding_faults")} {}

void StepDown::countFault() {
    if (!startedAt_ || Clock::now() - *startedAt_ > kTrialTime)
        return;
    const std::string before = notice();
    ++faults_;
    if (notice() != before)
        unit_.log().warn("{}", notice());
}

bool StepDown::wholeFrames() const {
    return faults_ >= kFaultsPerStep;
}

Encoding StepDown::encoding(Encoding wanted) const {
    return faults_ >= 2 * kFaultsPerStep ? Encoding::Jpeg : wanted;
}

std::string StepDown::notice() const {
    if (!wholeFrames())
        return {};
    return fmt::format(
        "after repeated faults the adapter is sent whole frames{}; change `encoding` to start afresh",
        encoding(Encoding::Auto) == Encoding::Jpeg ? " as the vendor's drivers send them" : "");
}

} // namespace pb::trigger::t6
