#include "daemon/core/reports.hpp"

#include "base/priority.hpp"
#include "daemon/core/enabled.hpp"
#include "version.hpp"

#include <nlohmann/json.hpp>

namespace pb {
namespace {

using Json = nlohmann::json;

Json describe(const StreamStatus& stream) {
    return {
        {"name", stream.name},
        {"type", stream.type},
        {"node", stream.node},
        {"format", stream.format},
        {"readers", stream.readers ? Json(*stream.readers) : Json()},
        {"streaming", stream.streaming},
        {"frame_rate", stream.frameRate},
        {"frames", stream.frames},
        {"dropped", stream.dropped},
        {"notice", stream.notice},
        {"driver", stream.driver},
    };
}

Json describe(const FaultRecord& fault) {
    return {
        {"error", fault.message},
        {"count", fault.count},
        {"first_seen", std::chrono::system_clock::to_time_t(fault.firstSeen)},
        {"last_seen", std::chrono::system_clock::to_time_t(fault.lastSeen)},
        {"active", fault.active},
    };
}

Json describe(const SettingValue& value) {
    return std::visit([](const auto& held) { return Json(held); }, value);
}

std::string_view nameOf(SettingType type) {
    switch (type) {
    case SettingType::Flag: return "flag";
    case SettingType::Integer: return "integer";
    case SettingType::Real: return "real";
    case SettingType::Choice: break;
    }
    return "choice";
}

Json describe(const Setting& setting) {
    Json entry{
        {"type", nameOf(setting.type)},
        {"default", describe(parseSetting(setting, setting.defaultText))},
        {"words", splitWords(setting.words)},
        {"allowed", allowedValues(setting)},
        {"unit", setting.unit},
        {"help", setting.help},
    };
    if (setting.type == SettingType::Integer || setting.type == SettingType::Real) {
        entry["min"] = setting.min;
        entry["max"] = setting.max;
    }
    return entry;
}

} // namespace

Json unitReport(const Unit& unit) {
    const UnitStatus status = unit.status();
    Json streams = Json::array();
    for (const StreamStatus& stream : status.streams)
        streams.push_back(describe(stream));
    Json faults = Json::array();
    for (const FaultRecord& fault : status.faults)
        faults.push_back(describe(fault));
    return {
        {"name", unit.name()},
        {"kind", unit.kind().name},
        {"title", unit.kind().title},
        {"present", status.present},
        {"enabled", isEnabled(unit.settings())},
        {"serial", status.serial},
        {"port", status.port},
        {"last_error", status.lastError},
        {"faults", std::move(faults)},
        {"streams", std::move(streams)},
        {"counters", status.counters},
        {"details", unit.details()},
    };
}

Json statusReport(const UnitRegistry& units, const Supervisor& supervisor, const SettingsStore& store) {
    Json report{
        {"version", PLUGBRIDGE_VERSION}, {"priority", availablePriority()},
        {"devices", Json::array()},      {"problems", Json::array()},
        {"disabled", Json::array()},     {"settings_problems", store.problems()},
    };
    for (const Unit* unit : units.units())
        report["devices"].push_back(unitReport(*unit));
    for (const PluggedDevice& device : supervisor.devices()) {
        for (const DevicePart& part : device.parts) {
            if (device.disabled)
                report["disabled"].push_back({{"kind", device.kind->name}, {"port", part.port}});
        }
    }
    for (const DeviceProblem& problem : supervisor.problems()) {
        Json entry = describe(problem.record);
        entry["kind"] = problem.kind;
        entry["port"] = problem.port;
        report["problems"].push_back(std::move(entry));
    }
    return report;
}

Json settingsReport(const Unit& unit, const SettingsStore& store) {
    const Settings running = unit.settingsInForce();
    Json report = Json::object();
    for (const auto& [setting, stored] : store.explain(unit.kind(), unit.name())) {
        Json entry = describe(*setting);
        entry["value"] = describe(running.value(*setting));
        // They differ if the driver refused the stored value.
        const char* otherwise = entry["value"] == entry["default"] ? "default" : "live";
        entry["origin"] = running.value(*setting) == stored.value ? stored.origin : otherwise;
        report[std::string{setting->key}] = std::move(entry);
    }
    return report;
}

} // namespace pb
