#pragma once

#include "daemon/control/setting.hpp"
#include "daemon/transport/device_part.hpp"

#include <optional>

namespace pb {

class Driver;
class DriverContext;

/// A range of ids that a driver takes. The udev rules are generated from these rows.
struct PartMatch {
    Subsystem subsystem = Subsystem::Usb;
    Bus bus = Bus::Usb;
    uint16_t vendor = 0;
    uint16_t firstProduct = 0;
    uint16_t lastProduct = firstProduct;
    /// Parts on one hub go to one driver as long as their roles differ.
    std::string_view role;
    std::string_view description;
    /// Turn off USB autosuspend for the part and its hub.
    bool keepAwake = false;
    /// Tells apart devices that share an id. Null takes all.
    bool (*accepts)(const DevicePart&) = nullptr;
};

struct DeviceKind {
    std::string_view name;  ///< Units are named after it: "kinect" gives kinect0.
    std::string_view title; ///< For people: "Kinect".
    std::span<const PartMatch> parts;
    SettingList settings;
    std::unique_ptr<Driver> (*makeDriver)(DriverContext&) = nullptr;
};

std::span<const DeviceKind* const> deviceKinds();

struct TableRow {
    const DeviceKind* kind = nullptr;
    const PartMatch* match = nullptr;
};

std::optional<TableRow> findRow(const DevicePart& part,
                                std::span<const DeviceKind* const> kinds = deviceKinds());

} // namespace pb
