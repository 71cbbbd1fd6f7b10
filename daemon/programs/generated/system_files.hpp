#pragma once

#include "base/files.hpp"
#include "daemon/core/device_kind.hpp"

#include <map>

// The files for udev, modprobe, systemd and the sound servers that the build derives from the device table.
// `source` is the top of the source tree, which holds their templates.
namespace pb {

using Substitutions = std::map<std::string, std::string>;

/// The file's text, with each @key@ replaced.
std::string fillTemplate(const Path& file, const Substitutions& values);

std::string udevRules(DeviceKinds kinds);
/// By this a package manager can suggest plugbridge when a device is plugged in.
std::string appStreamData(DeviceKinds kinds);
std::string videoModuleLoader(DeviceKinds kinds, const Path& source);
std::string moduleRequestServer(DeviceKinds kinds, const Path& source);
/// The units that have PCMs, such as "kinect0".
Words unitsWithSound(DeviceKinds kinds);

std::string soundModuleLoader(DeviceKinds kinds, const Path& source);
std::string alsaConfiguration(DeviceKinds kinds, const Path& source);
/// `format` is "conf" for WirePlumber 0.5, or "lua" for 0.4.
std::string wirePlumberRules(DeviceKinds kinds, const Path& source, std::string_view format);
/// How PipeWire and PulseAudio open each PCM, by the file's name.
std::map<std::string, std::string> soundProfiles(DeviceKinds kinds, const Path& source);

} // namespace pb
