#pragma once

#include "base/mutex.hpp"
#include "daemon/core/back_off.hpp"
#include "daemon/core/driver.hpp"
#include "daemon/core/unit_registry.hpp"

#include <list>
#include <thread>

namespace pb {

/// One device's thread and driver, with the recovery that driver.hpp promises.
/// The public functions are for the main thread, and only the destructor waits.
class DeviceThread : private DriverContext {
public:
    DeviceThread(const DeviceKind& kind, const std::string& port, UnitRegistry& units, Sinks& sinks);
    ~DeviceThread() override;

    void addPart(const DevicePart& part, std::string_view role);
    void removePart(const std::string& path);

    /// The driver runs from start() until stop(). `stopped` is called on the device's thread.
    void start();
    void stop(Task stopped = {});
    /// As stop(), for a device that has gone for good.
    void retire(Task stopped);

    /// Looks again at whether the device is enabled. While it is not, no driver runs.
    void followSettings();
    bool disabled() const { return disabled_; }

    /// Why the device failed, if there is no unit to show it.
    FaultRecord problem() const;

private:
    struct Part {
        DevicePart device;
        std::string_view role;
        std::optional<TimePoint> attachedAt;
        BackOff backOff{15s};
        bool failing = false; ///< Since it was last attached with success.
        EventLoop::Source retryTimer;
        EventLoop::Source pendingFault;
        EventLoop::Source pendingReport;
        EventLoop::Source recoveryTimer;
    };

    struct Fault {
        explicit Fault(const std::exception& error);

        std::string reason;
        /// How long to wait for an unplug that would explain it. Zero if none can.
        Duration gracePeriod;
    };

    EventLoop& loop() override { return loop_; }
    Sinks& sinks() override { return sinks_; }
    std::span<const std::string> firmwareFolders() const override { return units_.records().firmwareFolders; }
    const std::string& stateFolder() const override { return units_.records().stateFolder; }
    Settings settingsOf(const std::string& name) const override {
        return units_.records().settingsOf(kind_, name);
    }
    Logger& log() override { return unit_ != nullptr ? unit_->log() : portLog_; }
    Unit& claimUnit(const DevicePart& part, std::string_view serial) override;
    void releaseUnit() override;
    void report(const std::string& reason) override;
    void restartPart(std::string_view role, const std::exception& error) override;

    std::string knownName() const;
    void applyEnabled();
    void resetParts();
    void loadModules();
    void attach(Part& part);
    void noteRecovery(const Part& part);
    void detach(Part& part);
    bool anyFailingBut(const Part& part) const;
    void endDriver();
    /// The report waits for `gracePeriod`, and comes to nothing if the part is unplugged meanwhile.
    void fail(Part& part, const std::string& reason, Duration gracePeriod = {});
    void retryLater(Part& part, Duration atLeast = {});
    void restartDriver(const Fault& fault);
    /// Runs `handle` after the fault's grace period, or at once if it has none. An unplug comes first.
    [[nodiscard]] EventLoop::Source unlessUnplugged(const Fault& fault, Task handle);
    void reportTo(Unit* unit, const std::string& reason, std::string_view topic);
    void clearProblem();

    const DeviceKind& kind_;
    UnitRegistry& units_;
    Sinks& sinks_;
    Logger portLog_;
    EventLoop loop_;

    std::stop_source unplugged_;
    bool running_ = false;
    bool modulesLoaded_ = false;
    std::atomic<bool> disabled_ = false;
    bool heldBack_ = false; ///< No part is attached: the device is disabled, or may turn out to be.
    bool waitedForParts_ = false;
    EventLoop::Source partsDeadline_;
    std::string claimedName_; ///< The unit that a driver last found the device to be.
    TimePoint claimedAt_;
    std::list<Part> parts_;
    Unit* unit_ = nullptr;
    std::unique_ptr<Driver> driver_;
    TaskScope driverTasks_{loop_}; ///< Cancelled when the driver ends.
    EventLoop::Source pendingDriverFault_;

    mutable Mutex problemMutex_;
    FaultHistory problems_ PB_GUARDED_BY(problemMutex_);

    std::jthread thread_;
};

} // namespace pb
