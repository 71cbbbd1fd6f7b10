#include "daemon/core/unit_registry.hpp"

#include "base/error.hpp"

namespace pb {
namespace {

constexpr auto kShutdownTimeout = 10s;

} // namespace

std::string modelOf(const DevicePart& part) {
    return fmt::format("{:04x}:{:04x}", part.vendor, part.product);
}

UnitRegistry::UnitRegistry(EventLoop& mainLoop, UnitRecords records)
    : mainLoop_{mainLoop}, records_{std::move(records)}, tasks_{mainLoop} {}

std::vector<Unit*> UnitRegistry::units() const {
    const MutexLock lock{mutex_};
    std::vector<Unit*> all;
    all.reserve(units_.size());
    for (const auto& entry : units_)
        all.push_back(entry.second.get());
    return all;
}

Unit* UnitRegistry::find(std::string_view name) const {
    const MutexLock lock{mutex_};
    const auto found = units_.find(name);
    return found == units_.end() ? nullptr : found->second.get();
}

Unit& UnitRegistry::claim(const DeviceKind& kind, const std::string& serial, const std::string& port,
                          const Unit::DriverQueue& queue, const std::stop_token& unplugged) {
    std::vector<std::string> identities = records_.portIdentities(kind, port);
    if (!serial.empty())
        identities.insert(identities.begin(), "serial:" + serial);

    for (const std::string& identity : identities) {
        Unit& unit = unitFor(kind, identity);
        // After a quick replug the old driver may still hold the unit, and the new one would pass for its
        // twin.
        const auto settled = [&]() PB_REQUIRES(mutex_) { return !holders_[&unit].stop_requested(); };
        MutexLock lock{mutex_};
        if (!released_.wait_for(lock, unplugged, kShutdownTimeout, settled) || unplugged.stop_requested())
            break;
        if (unit.connect(queue, serial, port)) {
            holders_[&unit] = unplugged;
            announce(unit, true);
            return unit;
        }
    }
    throw Error{"the device that was in this port is still shutting down", "wait a moment"};
}

void UnitRegistry::release(Unit& unit) {
    const MutexLock lock{mutex_};
    unit.disconnect();
    holders_.erase(&unit);
    announce(unit, false);
    released_.notify_all();
}

void UnitRegistry::followMove(const DeviceKind& kind, const DevicePart& part) {
    if (!records_.followMove)
        return;
    records_.followMove(kind, part.port, modelOf(part), [this] {
        const MutexLock lock{mutex_};
        return pluggedIn_;
    });
}

void UnitRegistry::setPluggedIn(ModelsByPort parts) {
    const MutexLock lock{mutex_};
    pluggedIn_ = std::move(parts);
}

Unit& UnitRegistry::unitFor(const DeviceKind& kind, const std::string& identity) {
    return unitNamed(kind, fmt::format("{}{}", kind.name, records_.numberOf(kind, identity)));
}

Unit& UnitRegistry::unitNamed(const DeviceKind& kind, const std::string& name) {
    Settings settings = records_.settingsOf(kind, name);
    const MutexLock lock{mutex_};
    auto& unit = units_[name];
    const auto edit = [this](Unit& edited, const Setting& setting, SettingValue value, Unit::Done done) {
        if (editor_)
            editor_(edited, setting, std::move(value), std::move(done));
        else
            done("settings cannot be changed now");
    };
    if (!unit)
        unit = std::make_unique<Unit>(mainLoop_, kind, name, std::move(settings), edit);
    return *unit;
}

void UnitRegistry::announce(Unit& unit, bool present) {
    tasks_.post([this, &unit, present] {
        if (onPresenceChange_)
            onPresenceChange_(unit, present);
    });
}

} // namespace pb
