#include "daemon/recording/recorder.hpp"

#include "base/text.hpp"
#include "daemon/core/no_such_device.hpp"

#include <algorithm>

namespace pb::recording {

Sockets Recorder::start(const std::string& name, const Limits& limits) {
    const Unit* unit = units_.find(lowerCase(name));
    const PluggedDevice device = unit != nullptr ? deviceOf(*unit) : deviceAt(lowerCase(name));
    const DevicePart& part = device.parts.front();
    if (std::ranges::any_of(sessions_, [&](const auto& each) { return each.second.records(part); }))
        throw Error{name + " is being recorded already", "stop that recording first"};

    const uint64_t id = started_++;
    const auto finished = [this, id] { tasks_.post([this, id] { sessions_.erase(id); }); };
    Session& session = sessions_.try_emplace(id, loop_, units_, device, unit, limits, finished).first->second;
    supervisor_.restartBehind(part.path, session.tap());
    return session.takeSockets();
}

PluggedDevice Recorder::deviceOf(const Unit& unit) const {
    // A unit whose driver keeps failing is absent, although its device is there.
    const UnitStatus status = unit.status();
    for (const PluggedDevice& device : supervisor_.devices()) {
        if (device.kind == &unit.kind() &&
            std::ranges::any_of(device.parts, [&](const DevicePart& part) { return isAt(status, part); }))
            return device;
    }
    throw Error{unit.name() + " is unplugged", "plug it in and try again"};
}

PluggedDevice Recorder::deviceAt(const std::string& place) const {
    const auto isThere = [&](const DevicePart& part) {
        return part.port == place || (!place.empty() && lowerCase(part.serial) == place);
    };
    Words known;
    for (const Unit* unit : units_.units())
        known.push_back(unit->name());
    std::optional<PluggedDevice> found;
    for (const PluggedDevice& device : supervisor_.devices()) {
        if (device.failing)
            known.push_back(device.port);
        // Remotes on Bluetooth share a port, and the ones that work have names.
        const bool better = !found || (device.failing && !found->failing);
        if (better && (device.port == place || std::ranges::any_of(device.parts, isThere)))
            found = device;
    }
    if (!found)
        throw NoSuchDevice{place, known};
    return *found;
}

} // namespace pb::recording
