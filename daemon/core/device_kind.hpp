#pragma once

#include "base/words.hpp"
#include "daemon/settings/setting.hpp"
#include "daemon/transport/device_part.hpp"
#include "sinks/audio/audio_sink.hpp"

#include <optional>

namespace pb {

class Driver;
class DriverContext;

/// Every kind lists this among its settings.
inline constexpr FlagSetting kEnabled{
    {.key = "enabled",
     .defaultValue = true,
     .help = "With false, plugbridge leaves the device to the kernel's driver and to other programs."}};

/// It is loaded for a unit's first sound stream, not with the kind's other modules: some models have no
/// sound.
inline constexpr std::string_view kSoundModule = "snd-aloop";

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
    SettingsCheck checkSettings = nullptr;
    /// Those that are on by default. The first unit's get the static nodes of v4l2loopback 0.12.
    std::span<const std::string_view> videoStreams;
    /// The names of its input streams, and of video streams that a setting turns on, for --streams.
    std::span<const std::string_view> otherStreams;
    std::span<const SoundCable> soundCables;
    /// The kernel modules that it publishes through.
    std::span<const std::string_view> modules;
    /// Those that its driver asks the ModuleLoader for, when it needs them.
    std::span<const std::string_view> optionalModules;
    /// Whole lines, for what the rules made from `parts` do not cover.
    std::string_view udevRules;
    std::unique_ptr<Driver> (*makeDriver)(DriverContext&) = nullptr;

    constexpr operator KindSettings() const { return {name, settings, checkSettings}; }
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
