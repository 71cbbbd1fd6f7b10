#include "daemon/bus/control_service.hpp"

#include "daemon/bus/bus_interface.hpp"
#include "daemon/bus/sleep_watch.hpp"

namespace pb {

class ControlService::Parts : Pinned {
public:
    Parts(EventLoop& loop, UnitRegistry& units, Supervisor& supervisor, SettingsStore& settings,
          BusChoice choice)
        : units_{units},
          bus_{loop, choice},
          editor_{loop, units, settings, [this](Unit& unit) { interface_.announce("SettingsChanged", unit); },
                  [&supervisor] { supervisor.followSettings(); }},
          recorder_{loop, units, supervisor},
          interface_{bus_, units, supervisor, settings, editor_, recorder_},
          sleep_{bus_, supervisor} {
        bus_.start([this, choice] {
            interface_.attach();
            if (choice == BusChoice::System)
                sleep_.attach();
        });
        units_.onPresenceChange([this](Unit& unit, bool present) {
            interface_.announce(present ? "DeviceAdded" : "DeviceRemoved", unit);
        });
    }

    ~Parts() { units_.onPresenceChange({}); }

    void reload() { editor_.reload(); }

private:
    UnitRegistry& units_;
    BusConnection bus_;
    SettingsEditor editor_;
    recording::Recorder recorder_;
    BusInterface interface_;
    SleepWatch sleep_;
};

ControlService::ControlService(EventLoop& loop, UnitRegistry& units, Supervisor& supervisor,
                               SettingsStore& settings, BusChoice bus)
    : parts_{std::make_unique<Parts>(loop, units, supervisor, settings, bus)} {}

ControlService::~ControlService() = default;

void ControlService::reload() {
    parts_->reload();
}

} // namespace pb
