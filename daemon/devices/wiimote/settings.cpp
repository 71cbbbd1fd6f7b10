#include "daemon/devices/wiimote/settings.hpp"

#include <algorithm>

namespace pb::wiimote {

bool hasRole(const Settings& settings) {
    return std::ranges::any_of(std::array{&kPoints, &kPointer, &kTouch, &kButtons, &kGamepad, &kDots},
                               [&](const FlagSetting* role) { return settings.flag(*role); });
}

CameraSetup cameraSetup(const Settings& settings, bool hasExtension) {
    const auto valueOr = [&](const IntegerSetting& setting, int automatic) {
        return static_cast<uint8_t>(settings.optionalInteger(setting).value_or(automatic));
    };
    Sensitivity values = sensitivityPreset(settings.integer(kSensitivity));
    values.gain = valueOr(kGain, values.gain);
    values.gainLimit = valueOr(kGainLimit, values.gain - 1);
    values.minBlobSize = valueOr(kMinBlobSize, values.minBlobSize);
    values.maxBlobSize = valueOr(kMaxBlobSize, values.maxBlobSize);
    checkSensitivity(values);
    return {settings.choice(kFormat).value_or(hasExtension ? DotFormat::Basic : DotFormat::Extended), values};
}

Settings withoutRawValues(Settings settings) {
    for (const Setting* raw : {&kGain, &kGainLimit, &kMinBlobSize, &kMaxBlobSize})
        settings.set(*raw, parseSetting(*raw, raw->defaultText));
    return settings;
}

} // namespace pb::wiimote
