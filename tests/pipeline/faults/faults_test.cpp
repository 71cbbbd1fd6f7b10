#include "base/error.hpp"
#include "sim/trigger/monitors.hpp"
#include "sim/trigger/trigger6.hpp"
#include "tests/pipeline/faults/side_by_side.hpp"
#include "tests/pipeline/faults/specimen.hpp"
#include "tests/support/catch.hpp"

namespace pb::test {
namespace {

using sim::Fault;
using sim::FaultKind;

constexpr sim::FaultTiming kHurried{.silence = 600ms, .hurried = true};
constexpr uint64_t kForEver = UINT64_MAX;

bool isRemote(std::string_view model) {
    return model == "wiimote" || model == "dolphinbar";
}

bool isCamera(std::string_view model) {
    return model.starts_with("kinect") || model == "cubeeye";
}

/// What carries a model's pictures or dots.
UsbTransferType streamTypeOf(std::string_view model) {
    if (model.starts_with("kinect"))
        return UsbTransferType::Isochronous;
    return isRemote(model) ? UsbTransferType::Interrupt : UsbTransferType::Bulk;
}

/// A start-up without faults, as far as the first correct data.
struct CleanRun {
    std::map<UsbTransferType, uint64_t> steps;
    std::string beliefs;
};

CleanRun runCleanly(std::string_view model) {
    Site site{model};
    const auto device = Specimen::make(site, model);
    device->plugIn();
    await([&] { return device->data(); });
    CleanRun run;
    for (const UsbTransferType type : sim::kTransferTypes)
        run.steps[type] = device->faults().steps(type);
    run.beliefs = device->beliefs();
    return run;
}

void awaitFreshData(Specimen& device) {
    device.lookAfresh();
    await([&] { return device.data(); });
}

void awaitRecovery(Specimen& device) {
    device.faults().relent();
    await([&] { return device.faults().deviceIsAway() ? "the fault is not over" : ""; });
    awaitFreshData(device);
}

void checkBeliefs(Specimen& device, const std::string& right) {
    await([&] {
        const std::string held = device.beliefs();
        return held == right ? "" : fmt::format("the driver goes by {} and not by {}", held, right);
    });
}

void surviveStartUpFault(std::string_view model, const Fault& fault, const CleanRun& clean) {
    constexpr unsigned kMostStartUps = 4;
    Site site{model};
    const auto device = Specimen::make(site, model, 0, kHurried);
    device->faults().plan(fault);
    // Polls and streams vary, so a start-up can end before the fault's step. The steps count on in the next.
    for (unsigned startUps = 0; device->faults().strikes() == 0; ++startUps) {
        if (startUps == kMostStartUps)
            throw Error{"the fault never struck"};
        if (startUps > 0) {
            device->unplug();
            device->lookAfresh();
        }
        device->plugIn();
        await([&] { return device->faults().strikes() > 0 ? "" : device->data(); });
    }
    awaitRecovery(*device);
    checkBeliefs(*device, clean.beliefs);
    device->checkNoViolation();
}

/// Every step, but of a stream only the first ones and a few more.
std::vector<uint64_t> stepsToHit(UsbTransferType type, uint64_t count) {
    constexpr uint64_t kLaterSteps = 4;
    const std::map<UsbTransferType, uint64_t> whole{{UsbTransferType::Control, count},
                                                    {UsbTransferType::Bulk, 24},
                                                    {UsbTransferType::Interrupt, 32},
                                                    {UsbTransferType::Isochronous, 1}};
    std::vector<uint64_t> steps;
    for (uint64_t step = 1; step <= count; step += step < whole.at(type) ? 1 : 1 + count / kLaterSteps)
        steps.push_back(step);
    return steps;
}

/// One in how many pairs of step and kind is tried. Without a sanitizer every step is hit, but by fewer kinds
/// where a model starts like another, and among the Kinect camera's many commands of one form.
size_t thinning(std::string_view model, UsbTransferType type) {
    constexpr size_t kOneKind = sim::kFaultKinds.size();
    const size_t underSanitizers = isCamera(model) ? 29 : 11;
    size_t plain = 1;
    if (model == "kinect-k4w" || model == "trigger6" ||
        (model == "kinect-1473" && type != UsbTransferType::Bulk))
        plain = kOneKind;
    else if (model == "kinect" && type == UsbTransferType::Control)
        plain = kOneKind / 2;
    return chosenTrials() != nullptr ? 1 : plain * (kSanitized ? underSanitizers : 1);
}

std::vector<Fault> sweepOf(std::string_view model, const CleanRun& clean, bool thinned) {
    std::vector<Fault> faults;
    for (const auto& [type, count] : clean.steps) {
        size_t pair = 0;
        for (const uint64_t step : stepsToHit(type, count)) {
            // The kinds take turns in a way that commands of three steps do not fall in with.
            const size_t turn = step + step / sim::kFaultKinds.size();
            for (size_t kind = 0; kind < sim::kFaultKinds.size(); ++kind) {
                if (!thinned || pair++ % thinning(model, type) == 0)
                    faults.push_back({sim::kFaultKinds[(kind + turn) % sim::kFaultKinds.size()], type, step});
            }
        }
    }
    return faults;
}

/// With the real deadlines, and beside a device of the same model.
void surviveStreamingFault(std::string_view model, FaultKind kind, unsigned seed) {
    constexpr uint64_t kLongestLead = 30;
    Site site{model};
    // Under a sanitizer, two cameras would starve each other.
    const std::string_view beside = kSanitized && isCamera(model) ? "wiimote" : model;
    const auto neighbour = Specimen::make(site, beside, 0);
    const auto device = Specimen::make(site, model, beside == model ? 1 : 0);
    for (Specimen* each : {neighbour.get(), device.get()}) {
        each->plugIn();
        awaitFreshData(*each);
    }
    const std::string beliefs = device->beliefs();
    const unsigned neighboursEvents = neighbour->events();

    // Were the step given as a number, it might pass before it is planned.
    const UsbTransferType type = streamTypeOf(model);
    std::minstd_rand random{seed};
    for (const uint64_t lead = 1 + random() % kLongestLead; device->faults().strikes() == 0;) {
        const uint64_t step = device->faults().steps(type) + lead;
        device->faults().plan({kind, type, step});
        await([&]() -> Complaint {
            if (device->data().empty())
                device->lookAfresh();
            return device->faults().strikes() > 0 || device->faults().steps(type) >= step
                       ? ""
                       : "the stream has stopped";
        });
    }

    awaitFreshData(*neighbour);
    awaitRecovery(*device);
    checkBeliefs(*device, beliefs);
    awaitFreshData(*neighbour);
    if (neighbour->events() != neighboursEvents)
        throw Error{"the neighbour was disturbed: " + neighbour->unit().status().lastError};
    device->checkNoViolation();
    neighbour->checkNoViolation();
}

/// Waits for a pause between attempts that is far longer than an earlier one.
void awaitGrowingPauses(const sim::FaultInjector& faults) {
    constexpr Duration kWithinAnAttempt = 200ms;
    constexpr Duration kLongPause = 1500ms;
    uint64_t strikes = 0;
    TimePoint lastStrike;
    std::optional<Duration> shortest;
    await([&] {
        const Duration pause = Clock::now() - lastStrike;
        const uint64_t before = std::exchange(strikes, faults.strikes());
        if (strikes != before) {
            if (before > 0 && pause > kWithinAnAttempt)
                shortest = std::min(pause, shortest.value_or(pause));
            lastStrike = Clock::now();
        }
        const bool grown = strikes == before && shortest && pause > std::max(kLongPause, 3 * *shortest);
        return grown ? "" : fmt::format("the retries do not spread out: {} so far", strikes);
    });
}

/// A remote that does not answer may be back at any moment, so it is asked at a steady, slow pace.
void checkSlowPace(const sim::FaultInjector& faults, TimePoint plugged) {
    constexpr uint64_t kWatchedStrikes = 6;
    constexpr uint64_t kSlots = 4;
    await([&] {
        return faults.strikes() >= kWatchedStrikes && Clock::now() > plugged + 3s ? ""
                                                                                  : "there are no retries";
    });
    const uint64_t strikes = faults.strikes();
    if (const uint64_t seconds = (Clock::now() - plugged) / 1s; strikes > kSlots * (seconds + 2))
        throw Error{fmt::format("{} retries in {} s", strikes, seconds)};
}

void surviveLastingFault(std::string_view model) {
    Site site{model};
    const auto device = Specimen::make(site, model);
    device->faults().plan({FaultKind::Stall, UsbTransferType::Control, 1, kForEver});
    const TimePoint plugged = Clock::now();
    device->plugIn();
    if (isRemote(model))
        checkSlowPace(device->faults(), plugged);
    else
        awaitGrowingPauses(device->faults());
    awaitRecovery(*device);
    device->checkNoViolation();
}

void noticeMonitorDespite(FaultKind kind) {
    Site site{"trigger6"};
    const auto faults = std::make_shared<sim::FaultInjector>(std::make_shared<sim::Journal>());
    faults->plan({kind, UsbTransferType::Interrupt, 1});
    const auto adapter = std::make_shared<sim::Trigger6>(sim::TriggerOptions{});
    adapter->setInjector(faults);
    const auto plug = site.rig.host().plugUsb(adapter, {});
    const auto saysNone = [&] { return site.rig.stream("trigger0", "display0").notice == "no monitor"; };
    await([&] { return faults->strikes() > 0 && saysNone() ? "" : "the adapter has not started"; });
    std::this_thread::sleep_for(2s); // Past the readings of the start-up, which would find it unaided.

    adapter->setMonitor(0, sim::monitorNamed("720p"));
    await([&] { return site.desktops["trigger0-display0"].monitor() ? "" : "the monitor goes unnoticed"; });
}

void sweepStartUps(bool thinned) {
    std::map<std::string_view, CleanRun> clean;
    for (const sim::CatalogueEntry& entry : sim::catalogue())
        clean[entry.name] = runCleanly(entry.name);

    std::vector<Trial> trials;
    for (const auto& entry : clean) {
        for (const Fault& fault : sweepOf(entry.first, entry.second, thinned)) {
            const auto run = [&, fault] { surviveStartUpFault(entry.first, fault, entry.second); };
            trials.push_back(
                {fmt::format("{} {}", entry.first, describe(fault)), run, isCamera(entry.first)});
        }
    }
    // Mixes those that work with those that wait.
    std::ranges::shuffle(trials, std::minstd_rand{});
    fmt::print("{} faults\n", trials.size());
    const std::string failures = runSideBySide(std::move(trials), kSanitized ? 6 : 80);
    CHECK(failures == "");
}

} // namespace

TEST_CASE("every model recovers from some kind of fault at each step of its start-up") {
    sweepStartUps(true);
}

TEST_CASE("every model recovers from every kind of fault at each step of its start-up", "[.long]") {
    sweepStartUps(false);
}

TEST_CASE("a fault that comes while streaming, or that lasts, passes and leaves the neighbour alone") {
    std::vector<Trial> trials;
    for (const FaultKind kind : {FaultKind::Stall, FaultKind::Timeout, FaultKind::Short, FaultKind::Corrupt})
        trials.push_back({"hotplug " + sim::describe({kind, UsbTransferType::Interrupt}),
                          [kind] { noticeMonitorDespite(kind); }});
    for (const sim::CatalogueEntry& entry : sim::catalogue())
        trials.push_back(
            {fmt::format("{} lasting", entry.name), [&entry] { surviveLastingFault(entry.name); }});

    unsigned seed = 0;
    for (const FaultKind kind : sim::kFaultKinds) {
        for (const sim::CatalogueEntry& entry : sim::catalogue()) {
            constexpr unsigned kUnderSanitizers = 4;
            if (++seed % kUnderSanitizers == 0 || !kSanitized || chosenTrials() != nullptr)
                trials.push_back({fmt::format("{} seed {}", entry.name, seed),
                                  [&entry, kind, seed] { surviveStreamingFault(entry.name, kind, seed); },
                                  isCamera(entry.name)});
        }
    }
    const std::string failures = runSideBySide(std::move(trials), kSanitized ? 7 : 40);
    CHECK(failures == "");
}

} // namespace pb::test
