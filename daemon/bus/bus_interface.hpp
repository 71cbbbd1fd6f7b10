#pragma once

#include "daemon/bus/access.hpp"
#include "daemon/bus/bus_call.hpp"
#include "daemon/bus/bus_connection.hpp"
#include "daemon/core/settings_editor.hpp"
#include "daemon/recording/recorder.hpp"

namespace pb {

/// The methods and signals of org.plugbridge.Daemon1. No method waits: each answers when its work is done.
/// Main thread only.
class BusInterface : Pinned {
public:
    BusInterface(BusConnection& bus, UnitRegistry& units, Supervisor& supervisor, SettingsStore& store,
                 SettingsEditor& editor, recording::Recorder& recorder)
        : bus_{bus},
          units_{units},
          supervisor_{supervisor},
          store_{store},
          editor_{editor},
          recorder_{recorder} {}

    /// Call for each new connection.
    void attach();
    /// Sends a signal about a unit.
    void announce(const char* signal, const Unit& unit);

private:
    using Method = void (BusInterface::*)(const BusCall&);

    template <Method method>
    static int forAnyone(sd_bus_message* message, void* self, sd_bus_error* error);
    template <Method method>
    static int forTrusted(sd_bus_message* message, void* self, sd_bus_error* error);
    /// Runs `work` once the bus has told who the caller is, if the policy trusts them.
    void ifTrusted(const BusCall& call, Task work);

    void getStatus(const BusCall& call);
    void getSettings(const BusCall& call);
    void setSettings(const BusCall& call);
    void resetSettings(const BusCall& call);
    void snapshot(const BusCall& call);
    void snapshotPair(const BusCall& call);
    void record(const BusCall& call);
    void request(const BusCall& call);

    /// The unit that the call's next argument names.
    Unit& readUnit(const BusCall& call) const;

    BusConnection& bus_;
    UnitRegistry& units_;
    Supervisor& supervisor_;
    SettingsStore& store_;
    SettingsEditor& editor_;
    recording::Recorder& recorder_;
    const AccessPolicy policy_ = AccessPolicy::ofThisSystem();
};

} // namespace pb
