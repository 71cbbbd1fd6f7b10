#pragma once

#include "base/event_loop.hpp"
#include "base/log.hpp"
#include "base/mutex.hpp"
#include "daemon/core/device_kind.hpp"
#include "daemon/core/fault_history.hpp"
#include "daemon/core/output.hpp"

#include <nlohmann/json_fwd.hpp>

#include <atomic>
#include <map>

namespace pb {

class Witness;

using Counter = std::atomic<uint64_t>;

struct UnitStatus {
    bool present = false;
    std::string serial;
    std::string port;
    std::string lastError; ///< The latest fault that is not over.
    std::vector<FaultRecord> faults;
    std::vector<StreamStatus> streams;
    std::map<std::string, uint64_t> counters;
};

/// A numbered device, such as kinect0. It lasts as long as the daemon, plugged in or not, and is where its
/// driver and the control interface meet. Any thread, unless stated.
class Unit : Pinned {
public:
    /// Runs a job on the driver's thread, with null if the driver has gone by then.
    using DriverQueue = std::function<void(std::function<void(Driver*)>)>;
    /// Runs on the main loop. The text is empty on success and the reason otherwise.
    using Done = std::function<void(const std::string& error)>;
    using Answered = std::function<void(const std::string& error, const nlohmann::json& answer)>;
    /// Changes one setting as `set` does.
    using Editor = std::function<void(Unit&, const Setting&, SettingValue, Done)>;

    Unit(EventLoop& mainLoop, const DeviceKind& kind, std::string name, Settings settings,
         Editor editor = {});
    ~Unit();

    const DeviceKind& kind() const { return kind_; }
    const std::string& name() const { return name_; }
    Logger& log() { return log_; }
    EventLoop& mainLoop() const { return mainLoop_; }

    // For drivers.

    Settings settings() const;
    /// Counts a fault in `status`, and logs it unless it is a repeat. `topic` names what failed, for
    /// reportRecovery(). Failing that, it lasts until the next driver has run for a while without it.
    void reportError(const std::string& message, std::string_view topic = {});
    /// Ends the topic's faults, so that their return is logged.
    void reportRecovery(std::string_view topic);
    /// Reports that this device cannot follow a setting, so that `get` shows its default until it is
    /// unplugged.
    void withhold(const Setting& setting, const std::string& reason);
    /// A fact for `status`, under a snake_case key. Null removes it, and so does unplugging.
    void setDetail(const std::string& key, nlohmann::json value);
    /// Made on first use. Look it up once: counting through the reference takes no lock.
    Counter& counter(const std::string& key);
    /// The output called `name`, made from the arguments on first use. It is destroyed on the main thread.
    template <typename Kind, typename... Args>
    Kind& output(const std::string& name, Args&&... args) {
        return dynamic_cast<Kind&>(
            findOrAddOutput(name, [&] { return std::make_unique<Kind>(std::forward<Args>(args)...); }));
    }

    /// Null unless the device is being recorded or replayed.
    Witness* witness() const;
    /// For Witness::unitClaimed(), as the driver is not told.
    void replaceSettings(Settings settings);

    /// For an output whose reader changes a setting. Main thread only.
    void changeSetting(const Setting& setting, SettingValue value, Done done);

    // For the control interface.

    /// As settings(), less what the driver withholds.
    Settings settingsInForce() const;
    UnitStatus status() const;
    nlohmann::json details() const;
    Output* findOutput(std::string_view name) const;
    /// Asks the driver to apply `settings`, and keeps them unless it refuses. A fault on the wire may have
    /// left them half applied, so it also gives the device a new driver, with the old settings.
    void configure(Settings settings, Done done);
    /// Passes a question to Driver::request().
    void request(std::string name, const nlohmann::json& arguments, Answered answered);

    // For the supervisor.

    /// False if another driver has the unit.
    bool connect(DriverQueue queue, std::string serial, std::string port);
    /// Until disconnect(). The driver's thread only.
    void setWitness(Witness* witness);
    void disconnect();
    void endFaultsUnseenSince(TimePoint time);

private:
    enum class OnUsbFault { OnlyReply, RestartDriver };

    Output& findOrAddOutput(const std::string& name, const std::function<std::unique_ptr<Output>()>& make);
    std::vector<Output*> outputs() const;
    void configureDriver(Driver& driver, const Settings& next) const;
    void withDriver(std::function<void(Driver*)> job, Done done,
                    OnUsbFault onUsbFault = OnUsbFault::OnlyReply);

    EventLoop& mainLoop_;
    const DeviceKind& kind_;
    const std::string name_;
    const Editor editor_;
    Logger log_;

    mutable Mutex mutex_;
    DriverQueue queue_ PB_GUARDED_BY(mutex_);
    Witness* witness_ PB_GUARDED_BY(mutex_) = nullptr;
    Settings settings_ PB_GUARDED_BY(mutex_);
    std::vector<const Setting*> withheld_ PB_GUARDED_BY(mutex_);
    std::string serial_ PB_GUARDED_BY(mutex_);
    std::string port_ PB_GUARDED_BY(mutex_);
    FaultHistory faults_ PB_GUARDED_BY(mutex_);
    std::unique_ptr<nlohmann::json> details_ PB_GUARDED_BY(mutex_);
    std::map<std::string, Counter> counters_ PB_GUARDED_BY(mutex_);
    std::vector<std::pair<std::string, std::unique_ptr<Output>>> outputs_ PB_GUARDED_BY(mutex_);
};

} // namespace pb
