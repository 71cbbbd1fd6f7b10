#pragma once

#include "base/words.hpp"
#include "daemon/settings/setting.hpp"
#include "daemon/transport/device_part.hpp"
#include "sinks/audio/audio_sink.hpp"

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

/// A named ALSA PCM that each unit gets, on a cable of snd-aloop. Periods and buffers count frames.
struct SoundCable {
    std::string_view stream = kMainAudioStream;
    std::string_view description;
    AudioDirection direction = AudioDirection::Record;
    unsigned bits = 16;
    std::string_view channelMap; ///< PulseAudio's names, with commas between.
    unsigned rate = 48000;
    unsigned period = 0;
    unsigned buffer = 0;
    std::string_view desktopName; ///< Empty keeps it off the desktop.
};

/// The part of a device's descriptor that the daemon's core and the installed files follow.
struct DeviceKind {
    std::string_view name;  ///< Units are named after it: "kinect" gives kinect0.
    std::string_view title; ///< For people: "Kinect".
    std::span<const PartMatch> parts;
    SettingList settings;
    /// Those that are on by default. The first unit's get the static nodes of v4l2loopback 0.12.
    std::span<const std::string_view> videoStreams;
    std::span<const SoundCable> soundCables;
    /// The kernel modules that it publishes through.
    std::span<const std::string_view> modules;
    /// Whole lines, for what the rules made from `parts` do not cover.
    std::string_view udevRules;
    std::unique_ptr<Driver> (*makeDriver)(DriverContext&) = nullptr;

    constexpr operator KindSettings() const { return {name, settings}; }
    bool needsModule(std::string_view module) const { return std::ranges::count(modules, module) > 0; }
};

using DeviceKinds = std::span<const DeviceKind* const>;

SettingsSchema schemaOf(DeviceKinds kinds);
/// Names such as "kinect0-depth".
Words staticVideoNodes(DeviceKinds kinds);

struct TableRow {
    const DeviceKind* kind = nullptr;
    const PartMatch* match = nullptr;
};

std::optional<TableRow> findRow(const DevicePart& part, DeviceKinds kinds);

} // namespace pb
