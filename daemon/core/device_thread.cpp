#include "daemon/core/device_thread.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "base/thread.hpp"
#include "daemon/core/enabled.hpp"
#include "daemon/core/module_loader.hpp"
#include "daemon/core/sinks.hpp"
#include "daemon/core/witness.hpp"
#include "daemon/transport/usb_link.hpp"

#include <algorithm>

namespace pb {
namespace {

/// An unplug fails transfers before udev tells of it, and is no error.
constexpr Duration kUnplugGracePeriod = 1s;
/// A part that worked this long has recovered, and its next fault starts the back-off afresh.
constexpr Duration kRecovered = 10s;
/// For the part whose serial tells whether the device is a disabled unit.
constexpr Duration kWaitForParts = 3s;
/// The topic of a fault that ends the whole driver. A part's faults go by its role.
constexpr std::string_view kDriverTopic = "the driver";

} // namespace

DeviceThread::Fault::Fault(const std::exception& error)
    : reason{error.what()}, gracePeriod{couldBeUnplug(error) ? kUnplugGracePeriod : Duration::zero()} {}

DeviceThread::DeviceThread(const DeviceKind& kind, const std::string& port, UnitRegistry& units, Sinks& sinks)
    : kind_{kind},
      units_{units},
      sinks_{sinks},
      portLog_{fmt::format("{} {}", kind.name, port)},
      loop_{[this](const std::exception& error) {
          driverTasks_.post([this, fault = Fault{error}] { restartDriver(fault); });
      }},
      thread_{startThread(std::string{kind.name}, [this](const std::stop_token&) { loop_.run(); })} {}

DeviceThread::~DeviceThread() {
    stop([this] { loop_.quit(); });
}

void DeviceThread::addPart(const DevicePart& part, std::string_view role) {
    loop_.post([this, part, role] {
        Part& added = parts_.emplace_back(Part{.device = part, .role = role});
        const bool wasHeldBack = heldBack_;
        applyEnabled();
        if (running_ && !wasHeldBack)
            attach(added);
    });
}

void DeviceThread::removePart(const std::string& path) {
    loop_.post([this, path] {
        const auto part =
            std::ranges::find_if(parts_, [&](const Part& each) { return each.device.path == path; });
        if (part == parts_.end())
            return;
        if (part->attachedAt)
            detach(*part);
        parts_.erase(part);
    });
}

void DeviceThread::start() {
    loop_.post([this] {
        if (std::exchange(running_, true))
            return;
        for (Part& part : parts_)
            attach(part);
    });
}

void DeviceThread::stop(Task stopped) {
    loop_.post([this, stopped = std::move(stopped)] {
        running_ = false;
        resetParts();
        if (stopped)
            stopped();
    });
}

void DeviceThread::retire(Task stopped) {
    unplugged_.request_stop();
    stop(std::move(stopped));
}

void DeviceThread::followSettings() {
    loop_.post([this] { applyEnabled(); });
}

std::string DeviceThread::knownName() const {
    std::vector<DevicePart> parts;
    parts.reserve(parts_.size());
    for (const Part& part : parts_)
        parts.push_back(part.device);
    return claimedName_.empty() ? recogniseUnit(kind_, parts, units_.records()) : claimedName_;
}

void DeviceThread::applyEnabled() {
    const UnitRecords& records = units_.records();
    const std::string name = knownName();
    const bool disable = !isEnabled(records.settingsOf(kind_, name.empty() ? std::string{kind_.name} : name));
    if (disable) {
        resetParts();
        clearProblem();
        if (!name.empty())
            units_.unitNamed(kind_, name); // So that `set` can enable it.
    }
    if (!disabled_.exchange(disable) && disable)
        portLog_.info("left alone, as the settings say enabled = false");

    const bool wait = name.empty() && !driver_ && !waitedForParts_ && mayBePartOfDisabledUnit(kind_, records);
    if (wait && !partsDeadline_) {
        partsDeadline_ = loop_.after(kWaitForParts, [this] {
            waitedForParts_ = true;
            applyEnabled();
        });
    }
    if (std::exchange(heldBack_, disable || wait) && !heldBack_ && running_) {
        for (Part& part : parts_)
            attach(part);
    }
}

void DeviceThread::resetParts() {
    if (Witness* const witness = parts_.empty() ? nullptr : parts_.front().device.witness; witness && driver_)
        witness->driverPausing();
    endDriver();
    for (Part& part : parts_)
        part = Part{.device = part.device, .role = part.role};
}

void DeviceThread::loadModules() {
    if (std::exchange(modulesLoaded_, true) || sinks_.modules == nullptr)
        return;
    Words modules{kind_.modules.begin(), kind_.modules.end()};
    std::erase(modules, kSoundModule);
    sinks_.modules->load(modules);
}

void DeviceThread::attach(Part& part) {
    if (heldBack_)
        return;
    try {
        loadModules();
        if (!driver_ && part.device.witness != nullptr)
            part.device.witness->driverStarting();
        if (!driver_)
            driver_ = kind_.makeDriver(*this);
        driver_->attach(part.device, part.role);
        part.attachedAt = Clock::now();
        part.failing = false;
        part.recoveryTimer = loop_.after(kRecovered, [this, &part] { noteRecovery(part); });
        if (!anyFailingBut(part))
            clearProblem();
    } catch (const std::exception& error) {
        part.attachedAt = Clock::now(); // However long it took to fail, it has not worked.
        const Fault fault{error};
        fail(part, fault.reason, fault.gracePeriod);
    }
}

void DeviceThread::noteRecovery(const Part& part) {
    if (unit_ == nullptr)
        return;
    unit_->reportRecovery(part.role);
    unit_->reportRecovery(kDriverTopic);
    unit_->endFaultsUnseenSince(claimedAt_); // This driver would have reported them again.
}

void DeviceThread::detach(Part& part) {
    part.attachedAt.reset();
    if (std::ranges::none_of(parts_, [](const Part& other) { return other.attachedAt.has_value(); }))
        endDriver();
    else
        driver_->detach(part.role);
}

bool DeviceThread::anyFailingBut(const Part& part) const {
    return std::ranges::any_of(parts_, [&](const Part& other) { return &other != &part && other.failing; });
}

void DeviceThread::endDriver() {
    driver_.reset();
    driverTasks_.cancelPending();
    releaseUnit();
}

void DeviceThread::fail(Part& part, const std::string& reason, Duration gracePeriod) {
    // What stops a device from becoming a unit tends to stop all its parts, and is said once.
    const bool worthTelling = unit_ != nullptr || !anyFailingBut(part);
    if (worthTelling && gracePeriod == Duration::zero()) {
        reportTo(unit_, reason, part.role);
    } else if (worthTelling && !part.pendingReport) {
        part.pendingReport = loop_.after(gracePeriod, [this, &part, unit = unit_, reason] {
            part.pendingReport.reset();
            if (unit != nullptr || part.failing)
                reportTo(unit, reason, part.role);
        });
    }
    part.failing = true;
    retryLater(part);
    detach(part);
}

void DeviceThread::retryLater(Part& part, Duration atLeast) {
    if (Clock::now() - part.attachedAt.value_or(Clock::now()) > kRecovered)
        part.backOff.reset();
    part.pendingFault.reset();
    part.recoveryTimer.reset();
    part.retryTimer = loop_.after(std::max(part.backOff.next(), atLeast), [this, &part] { attach(part); });
}

void DeviceThread::restartPart(std::string_view role, const std::exception& error) {
    driverTasks_.post([this, role = std::string{role}, fault = Fault{error}] {
        const auto part = std::ranges::find(parts_, role, &Part::role);
        if (part != parts_.end() && part->attachedAt && !part->pendingFault)
            part->pendingFault = unlessUnplugged(fault, [this, part, fault] { fail(*part, fault.reason); });
    });
}

void DeviceThread::restartDriver(const Fault& fault) {
    if (auto wait = unlessUnplugged(
            fault, [this, unit = unit_, fault] { reportTo(unit, fault.reason, kDriverTopic); }))
        pendingDriverFault_ = std::move(wait);
    endDriver();
    for (Part& part : parts_) {
        if (part.attachedAt)
            retryLater(part, fault.gracePeriod);
        part.attachedAt.reset();
    }
}

EventLoop::Source DeviceThread::unlessUnplugged(const Fault& fault, Task handle) {
    if (fault.gracePeriod != Duration::zero())
        return loop_.after(fault.gracePeriod, std::move(handle));
    handle();
    return nullptr;
}

Unit& DeviceThread::claimUnit(const DevicePart& part, std::string_view serial) {
    releaseUnit();
    if (serial.empty() && part.subsystem == Subsystem::Usb)
        units_.followMove(kind_, part);
    const auto claimed = std::make_shared<Unit*>();
    const auto queue = [this, claimed](std::function<void(Driver*)> job) {
        loop_.post(
            [this, claimed, job = std::move(job)] { job(*claimed == unit_ ? driver_.get() : nullptr); });
    };
    unit_ = *claimed = &units_.claim(kind_, printable(serial), part.port, queue, unplugged_.get_token());
    claimedName_ = unit_->name();
    claimedAt_ = Clock::now();
    // Some devices tell who they are only when asked.
    if (!isEnabled(units_.records().settingsOf(kind_, claimedName_))) {
        units_.release(*std::exchange(unit_, nullptr));
        disabled_ = true;
        heldBack_ = true;
        portLog_.info("left alone, as the settings say enabled = false for {}", claimedName_);
        loop_.post([this] { applyEnabled(); });
        throw Error{claimedName_ + " is disabled"};
    }
    unit_->setWitness(part.witness);
    clearProblem();
    unit_->log().info("{} connected at {}", kind_.title, part.port);
    return *unit_;
}

void DeviceThread::releaseUnit() {
    if (Unit* unit = std::exchange(unit_, nullptr)) {
        unit->log().info("disconnected");
        units_.release(*unit);
    }
}

void DeviceThread::report(const std::string& reason) {
    reportTo(unit_, reason, {});
}

void DeviceThread::reportTo(Unit* unit, const std::string& reason, std::string_view topic) {
    if (unplugged_.stop_requested() || disabled_)
        return;
    if (unit != nullptr) {
        unit->reportError(reason, topic);
        return;
    }
    MutexLock lock{problemMutex_};
    const bool isNews = problems_.add(printable(reason), {});
    lock.unlock();
    if (isNews)
        portLog_.error("{}", reason);
}

void DeviceThread::clearProblem() {
    const MutexLock lock{problemMutex_};
    problems_.recover({});
}

FaultRecord DeviceThread::problem() const {
    const MutexLock lock{problemMutex_};
    return problems_.latestActive();
}

} // namespace pb
