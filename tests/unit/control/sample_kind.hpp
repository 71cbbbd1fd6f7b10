#pragma once

#include "base/files.hpp"
#include "daemon/core/device_kind.hpp"

#include <array>

// A kind of device with one setting of each type.
namespace pb::test {

enum class Led { Off, Green, Red };

inline constexpr FlagSetting kMirror{
    {.key = "mirror", .defaultValue = false, .help = "Swap left and right."}};
inline constexpr IntegerSetting kTilt{{.key = "tilt",
                                       .defaultText = "keep",
                                       .min = -31,
                                       .max = 31,
                                       .words = "keep",
                                       .unit = "degrees",
                                       .help = "Where it looks."}};
inline constexpr RealSetting kGain{
    {.key = "gain", .defaultText = "1", .min = 0.5, .max = 8, .help = "How bright."}};
inline constexpr ChoiceSetting<Led> kLed{
    {.key = "led",
     .choices = {{"off", Led::Off}, {"green", Led::Green}, {"red", Led::Red}},
     .defaultValue = Led::Green,
     .help = "The light's colour."}};

inline constexpr auto kSampleSettings = std::to_array<const Setting*>({&kMirror, &kTilt, &kGain, &kLed});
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
