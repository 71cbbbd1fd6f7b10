#include "tests/pipeline/faults/specimen.hpp"

#include "base/error.hpp"
#include "tests/pipeline/faults/side_by_side.hpp"
#include "tests/support/kinect_firmware.hpp"

#include <nlohmann/json.hpp>

namespace pb::test {
namespace {

/// For a loaded machine, on which deadlines may pass and the back-off may grow.
constexpr auto kRecoveryDeadline = kSanitized ? 240s : 90s;
constexpr auto kLookInterval = 25ms;

TypedSettings settingsFor(std::string_view model) {
    // Exact pictures, which do not heal by themselves.
    if (model.starts_with("trigger"))
        return {{"encoding", "rgb"}, {"idle-refresh", "off"}};
    return {};
}

} // namespace

Site::Site(std::string_view model)
    : rig{{.settings = settingsFor(model), .sinks = {.display = &desktops, .input = &input}}} {
    if (!model.starts_with("kinect"))
        return;
    std::filesystem::create_directories(rig.firmwareFolder());
    replaceFile(rig.firmwareFolder() / "audios.bin", madeUpFirmware());
}

void await(const std::function<Complaint()>& look) {
    for (const TimePoint deadline = Clock::now() + kRecoveryDeadline;;
         std::this_thread::sleep_for(kLookInterval)) {
        Complaint complaint;
        try {
            complaint = look();
        } catch (const Error& error) {
            complaint = error.what();
        }
        if (complaint.empty())
            return;
        if (Clock::now() > deadline)
            throw Error{complaint};
    }
}

Specimen::Specimen(Setup setup)
    : setup_{std::move(setup)},
      journal_{std::make_shared<sim::Journal>(
          [events = events_, log = std::make_shared<Logger>("model")](const std::string& line) {
              log->debug("{}", line);
              ++*events;
          })},
      faults_{std::make_shared<sim::FaultInjector>(journal_, setup_.timing)} {}

void Specimen::plugIn() {
    product_ = sim::plugWithFaults(setup_.site.rig.host(), faults_, factory());
}

void Specimen::unplug() {
    product_.reset();
    await([this] { return unit().status().present ? "the unit is still present" : ""; });
}

Unit& Specimen::unit() const {
    Unit* found = setup_.site.rig.units().find(setup_.unitName);
    if (found == nullptr)
        throw Error{setup_.unitName + " has not appeared"};
    return *found;
}

Complaint Specimen::start() {
    const nlohmann::json details = unit().details();
    const Complaint complaint = checkStart(details);
    return complaint.empty() ? "" : fmt::format("{} (last error: {})", complaint, unit().status().lastError);
}

Complaint Specimen::data() {
    const Complaint complaint = start();
    return complaint.empty() ? checkData() : complaint;
}

std::string Specimen::serialAndCalibration() const {
    const nlohmann::json calibration =
        setup_.site.rig.request(setup_.unitName, "calibration", nlohmann::json::object());
    return unit().status().serial + calibration.dump();
}

void Specimen::checkNoViolation() const {
    if (const auto violations = journal_->violations(); !violations.empty())
        throw Error{"violation: " + violations.front()};
}

} // namespace pb::test
