#pragma once

#include "base/files.hpp"
#include "daemon/device_table.hpp"

#include <array>

// A kind of device with one setting of each type.
namespace pb::test {

inline constexpr Setting kMirror{.key = "mirror", .fallback = "false", .help = "Swap left and right."};
inline constexpr Setting kTilt{.key = "tilt",
                               .type = SettingType::Integer,
                               .fallback = "keep",
                               .min = -31,
                               .max = 31,
                               .words = "keep",
                               .unit = "degrees",
                               .help = "Where it looks."};
inline constexpr Setting kGain{
    .key = "gain", .type = SettingType::Real, .fallback = "1", .min = 0.5, .max = 8, .help = "How bright."};
inline constexpr Setting kLed{.key = "led",
                              .type = SettingType::Choice,
                              .fallback = "green",
                              .words = "off green red",
                              .help = "The light's colour."};

inline constexpr std::array kSampleSettings{&kMirror, &kTilt, &kGain, &kLed};
inline constexpr DeviceKind kCamera{.name = "camera", .title = "Camera", .settings = kSampleSettings};
inline constexpr std::array kSampleKinds{&kCamera};

/// Makes the folders above it too.
inline void writeText(const Path& path, std::string_view text) {
    std::filesystem::create_directories(path.parent_path());
    replaceFile(path, asBytes(text));
}

inline std::string textOf(const Path& path) {
    constexpr size_t kLimit = size_t{4} << 20;
    return std::string{asText(readFile(path, kLimit))};
}

} // namespace pb::test
