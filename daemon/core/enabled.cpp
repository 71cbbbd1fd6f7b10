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

bool mayBePartOfDisabledUnit(const DeviceKind& kind, const UnitRecords& records) {
    constexpr unsigned kUsualUnits = 10; // A higher one is still let go, once its driver knows it.
    if (std::ranges::all_of(kind.parts, [&](const PartMatch& row) { return row.role == kind.parts[0].role; }))
        return false;
    for (unsigned number = 0; number < kUsualUnits; ++number) {
        if (!isEnabled(records.settingsOf(kind, fmt::format("{}{}", kind.name, number))))
            return true;
    }
    return false;
}

} // namespace pb
