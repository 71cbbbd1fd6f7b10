#include "daemon/core/enabled.hpp"

#include <fmt/format.h>

namespace pb {

bool isEnabled(const Settings& settings) {
    const SettingValue* value = settings.find(kEnabled.key);
    return value == nullptr || std::get<bool>(*value);
}

std::string recogniseUnit(const DeviceKind& kind, const std::vector<DevicePart>& parts,
                          const UnitRecords& records) {
    Words bySerial;
    Words byPort;
    for (const DevicePart& part : parts) {
        if (part.serial.find_first_not_of('0') != std::string::npos)
            bySerial.push_back("serial:" + part.serial);
        std::ranges::copy(records.portIdentities(kind, part.port), std::back_inserter(byPort));
    }
    for (const std::string& identity : bySerial.empty() ? byPort : bySerial) {
        if (const auto number = records.knownNumber(kind, identity))
            return fmt::format("{}{}", kind.name, *number);
    }
    return {};
}

} // namespace pb
