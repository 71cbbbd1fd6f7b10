#include "daemon/device_table.hpp"

#include "daemon/drivers/cubeeye/cubeeye.hpp"
#include "daemon/drivers/kinect/kinect.hpp"
#include "daemon/drivers/trigger/trigger.hpp"
#include "daemon/drivers/wiimote/wiimote.hpp"

#include <array>

namespace pb {
namespace {

bool matches(const PartMatch& match, const DevicePart& part) {
    return part.subsystem == match.subsystem && part.bus == match.bus && part.vendor == match.vendor &&
           part.product >= match.firstProduct && part.product <= match.lastProduct &&
           (match.accepts == nullptr || match.accepts(part));
}

} // namespace

std::span<const DeviceKind* const> deviceKinds() {
    static constexpr std::array kKinds{
        &kinect::kKind,
        &cubeeye::kKind,
        &wiimote::kKind,
        &trigger::kKind,
    };
    return kKinds;
}

std::optional<TableRow> findRow(const DevicePart& part, std::span<const DeviceKind* const> kinds) {
    for (const DeviceKind* kind : kinds) {
        for (const PartMatch& match : kind->parts) {
            if (matches(match, part))
                return TableRow{kind, &match};
        }
    }
    return std::nullopt;
}

} // namespace pb
