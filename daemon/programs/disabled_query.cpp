#include "daemon/programs/disabled_query.hpp"

#include "base/error.hpp"
#include "daemon/core/enabled.hpp"
#include "daemon/programs/device_table.hpp"
#include "daemon/settings/settings_layers.hpp"
#include "daemon/settings/unit_numbers.hpp"
#include "daemon/transport/udev_parts.hpp"

namespace pb {

bool isDisabledOnDisk(const Path& sysfsPath, const Path& configDir, const Path& stateDir) {
    sd_device* device = nullptr;
    checked(sd_device_new_from_syspath(&device, sysfsPath.c_str()), "look at " + sysfsPath.string());
    const Owned<sd_device, sd_device_unref> owner{device};
    // A camera's node for metadata is no part itself, so every video node goes by its USB device.
    const bool isVideo = sysfsPath.parent_path().filename() == "video4linux";
    if (isVideo && sd_device_get_parent_with_subsystem_devtype(device, "usb", "usb_device", &device) < 0)
        return false;
    auto part = describePart(device, [](const DevicePart&) { return true; });
    if (part && isVideo)
        part->subsystem = Subsystem::Video;
    const auto row = part ? findRow(*part, deviceKinds()) : std::nullopt;
    if (!part || !row)
        return false;

    const DeviceKind& kind = *row->kind;
    UnitNumbers numbers{stateDir, UnitNumbers::ReadOnly{}};
    const std::string name =
        recogniseUnit(kind, {*part},
                      {.portIdentities = std::bind_front(&UnitNumbers::portIdentities, &numbers),
                       .knownNumber = std::bind_front(&UnitNumbers::knownNumber, &numbers)});
    const auto layers = SettingsLayers::peek(configDir, stateDir, schemaOf(deviceKinds()));
    return !isEnabled(layers.resolve(kind, name.empty() ? std::string{kind.name} : name).values());
}

} // namespace pb
