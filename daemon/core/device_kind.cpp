#include "daemon/core/device_kind.hpp"

#include <fmt/format.h>

#include <array>

namespace pb {
namespace {

bool matches(const PartMatch& match, const DevicePart& part) {
    return part.subsystem == match.subsystem && part.bus == match.bus && part.vendor == match.vendor &&
           part.product >= match.firstProduct && part.product <= match.lastProduct &&
           (match.accepts == nullptr || match.accepts(part));
}

} // namespace

SettingsSchema schemaOf(DeviceKinds kinds) {
    SettingsSchema schema;
    for (const DeviceKind* kind : kinds)
        schema.push_back(*kind);
    return schema;
}

Words staticVideoNodes(DeviceKinds kinds) {
    Words nodes;
    for (const DeviceKind* kind : kinds) {
        for (const std::string_view stream : kind->videoStreams)
            nodes.push_back(fmt::format("{}0-{}", kind->name, stream));
    }
    return nodes;
}

std::optional<TableRow> findRow(const DevicePart& part, DeviceKinds kinds) {
    for (const DeviceKind* kind : kinds) {
        for (const PartMatch& match : kind->parts) {
            if (matches(match, part))
                return TableRow{kind, &match};
        }
    }
    return std::nullopt;
}

} // namespace pb
