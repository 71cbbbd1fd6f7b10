#include "daemon/programs/device_table.hpp"

#include "daemon/devices/cubeeye/descriptor.hpp"
#include "daemon/devices/kinect/descriptor.hpp"
#include "daemon/devices/trigger/descriptor.hpp"
#include "daemon/devices/wiimote/descriptor.hpp"

namespace pb {

DeviceTable deviceTable() {
    // New rows go last: sound cables and static video nodes are handed out in this order.
    static constexpr std::array kRows{
        &kinect::kDescriptor,
        &cubeeye::kDescriptor,
        &wiimote::kDescriptor,
        &trigger::kDescriptor,
    };
    return kRows;
}

DeviceKinds deviceKinds() {
    static const std::vector<const DeviceKind*> kKinds = kindsOf(deviceTable());
    return kKinds;
}

std::span<const recording::ReplayRules> replayRules() {
    static const auto kRules = [] {
        std::vector<recording::ReplayRules> rules;
        for (const DeviceDescriptor* device : deviceTable())
            rules.push_back(device->replay);
        return rules;
    }();
    return kRules;
}

} // namespace pb
