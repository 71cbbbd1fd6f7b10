#pragma once

#include "base/mutex.hpp"
#include "daemon/core/unit.hpp"
#include "daemon/settings/models_by_port.hpp"

#include <condition_variable>
#include <stop_token>

namespace pb {

/// What the registry needs from the daemon's stored state and settings. Called from any thread.
struct UnitRecords {
    /// The unit's lasting number. `identity` is "serial:..." or "port:...".
    std::function<unsigned(const DeviceKind& kind, const std::string& identity)> numberOf;
    /// The identities that a device in this port may take, best first.
    std::function<std::vector<std::string>(const DeviceKind& kind, const std::string& port)> portIdentities =
        [](const DeviceKind&, const std::string& port) { return std::vector{"port:" + port}; };
    /// As `numberOf`, but a new identity gets none.
    std::function<std::optional<unsigned>(const DeviceKind& kind, const std::string& identity)> knownNumber =
        [](const DeviceKind&, const std::string&) { return std::optional<unsigned>{}; };
    std::function<Settings(const DeviceKind& kind, const std::string& unitName)> settingsOf;
    /// Where users install firmware files, best first.
    std::vector<std::string> firmwareFolders;
    std::string stateFolder;
    /// Gives the port of a device without a serial the number that it had in another. May be empty.
    std::function<void(const DeviceKind& kind, const std::string& port, const std::string& model,
                       const std::function<ModelsByPort()>& pluggedIn)>
        followMove;
};

/// Its USB ids: "0711:5601".
std::string modelOf(const DevicePart& part);

/// All units seen since the daemon started. Any thread, unless stated.
class UnitRegistry : Pinned {
public:
    using PresenceHandler = std::function<void(Unit& unit, bool present)>;

    UnitRegistry(EventLoop& mainLoop, UnitRecords records);

    /// In the order of their names.
    std::vector<Unit*> units() const;
    Unit* find(std::string_view name) const;

    const UnitRecords& records() const { return records_; }

    /// Main thread only. The handler runs there too.
    void onPresenceChange(PresenceHandler handler) { onPresenceChange_ = std::move(handler); }
    /// Main thread only. Who serves Unit::changeSetting().
    void setEditor(Unit::Editor editor) { editor_ = std::move(editor); }

    /// Connects a driver to the unit with this serial, or to the port's if there is no serial or a twin has
    /// it. Waits for a driver that holds the unit although its device was unplugged. `unplugged` tells
    /// that of the caller's own device.
    Unit& claim(const DeviceKind& kind, const std::string& serial, const std::string& port,
                const Unit::DriverQueue& queue, const std::stop_token& unplugged = {});
    void release(Unit& unit);
    /// Before claim(), for a part without a serial: lets it keep its unit if it has come from another port.
    void followMove(const DeviceKind& kind, const DevicePart& part);
    void setPluggedIn(ModelsByPort parts);
    /// Made on first use, and not connected.
    Unit& unitNamed(const DeviceKind& kind, const std::string& name);

private:
    Unit& unitFor(const DeviceKind& kind, const std::string& identity);
    void announce(Unit& unit, bool present);

    EventLoop& mainLoop_;
    UnitRecords records_;
    PresenceHandler onPresenceChange_;
    Unit::Editor editor_;
    mutable Mutex mutex_;
    std::map<std::string, std::unique_ptr<Unit>, std::less<>> units_ PB_GUARDED_BY(mutex_);
    std::map<const Unit*, std::stop_token>
        holders_ PB_GUARDED_BY(mutex_); ///< Whether each one's device was unplugged.
    ModelsByPort pluggedIn_ PB_GUARDED_BY(mutex_);
    std::condition_variable_any released_;
    TaskScope tasks_;
};

} // namespace pb
