#include "daemon/core/outputs/camera_bindings.hpp"

#include "base/words.hpp"

#include <cmath>

namespace pb {
namespace {

constexpr std::string_view kAutomatic = "auto";
/// In the order of V4L2's menu.
constexpr auto kMainsWords = std::to_array<std::string_view>({"off", "50", "60", kAutomatic});

/// One setting, seen as one control.
struct BoundControl {
    const ControlBinding& binding;
    const Setting& setting;

    bool isSwitch() const {
        return binding.kind == ControlKind::AutoExposure || binding.kind == ControlKind::AutoWhiteBalance;
    }

    /// The control's units in one of the setting's: microseconds and degrees.
    double scale() const {
        return binding.kind == ControlKind::Exposure ? 0.01 : binding.kind == ControlKind::Tilt ? 3600 : 1;
    }
    int32_t scaled(double number) const { return static_cast<int32_t>(std::lround(number * scale())); }

    int32_t controlValue(const SettingValue& value) const {
        const std::string text = settingText(value);
        if (isSwitch())
            return text == kAutomatic ? 1 : 0;
        if (binding.kind == ControlKind::MainsFrequency)
            return static_cast<int32_t>(std::find(kMainsWords.begin(), kMainsWords.end() - 1, text) -
                                        kMainsWords.begin());
        const bool isNumber = text.find_first_not_of("-.0123456789") == std::string::npos;
        return scaled(isNumber ? std::stod(text) : binding.standIn);
    }

    CameraControl describe(const Settings& settings) const {
        CameraControl control{.kind = binding.kind,
                              .defaultValue = controlValue(parseSetting(setting, setting.defaultText)),
                              .value = controlValue(settings.value(setting))};
        if (isSwitch())
            return control;
        if (setting.type == SettingType::Choice) {
            control.min = control.max = control.defaultValue;
            for (const std::string& word : splitWords(setting.words)) {
                control.min = std::min(control.min, controlValue(word));
                control.max = std::max(control.max, controlValue(word));
            }
        } else {
            control.min = scaled(setting.min);
            control.max = scaled(setting.max);
            control.step = std::max(1, scaled(1));
        }
        return control;
    }

    SettingValue settingValue(const Settings& settings, int32_t value) const {
        const Words words = splitWords(setting.words);
        if (isSwitch() && controlValue(settings.value(setting)) == value)
            return settings.value(setting);
        if (isSwitch() && value != 0)
            return std::string{kAutomatic};
        // A camera that cannot be told the frequency finds it out.
        if (binding.kind == ControlKind::MainsFrequency &&
            std::ranges::count(words, kMainsWords.at(value)) == 0)
            return std::string{kAutomatic};
        if (setting.type == SettingType::Choice)
            return std::ranges::min(
                words, {}, [&](const std::string& word) { return std::abs(controlValue(word) - value); });

        const double number =
            std::clamp(isSwitch() ? binding.standIn : value / scale(), setting.min, setting.max);
        return setting.type == SettingType::Real ? SettingValue{number} : int64_t{std::llround(number)};
    }
};

const Setting* boundSetting(SettingList declared, const ControlBinding& binding) {
    const auto found = std::ranges::find(declared, binding.key, &Setting::key);
    return found == declared.end() ? nullptr : *found;
}

} // namespace

std::vector<VideoFormat> CameraBindings::modes(Settings settings) const {
    std::vector<VideoFormat> formats;
    for (const std::string& word : mode != nullptr ? splitWords(mode->words) : Words{}) {
        settings.set(*mode, word);
        formats.push_back(formatOf(settings));
    }
    return formats;
}

std::optional<CameraBindings::Change> CameraBindings::changeFor(Settings settings,
                                                                const VideoFormat& format) const {
    if (mode == nullptr)
        return std::nullopt;
    Words words = splitWords(mode->words);
    words.emplace(words.begin(), settings.word(*mode));
    for (const std::string& word : words) {
        settings.set(*mode, word);
        if (formatOf(settings) == format)
            return Change{mode, word};
    }
    return std::nullopt;
}

std::vector<CameraControl> CameraBindings::controlsOf(SettingList declared, const Settings& settings) const {
    std::vector<CameraControl> described;
    for (const ControlBinding& binding : controls) {
        if (const Setting* setting = boundSetting(declared, binding))
            described.push_back(BoundControl{binding, *setting}.describe(settings));
    }
    return described;
}

std::optional<CameraBindings::Change> CameraBindings::changeFor(SettingList declared,
                                                                const Settings& settings, ControlKind kind,
                                                                int32_t value) const {
    const auto binding = std::ranges::find(controls, kind, &ControlBinding::kind);
    const Setting* setting = binding == controls.end() ? nullptr : boundSetting(declared, *binding);
    if (setting == nullptr)
        return std::nullopt;
    const BoundControl bound{*binding, *setting};
    const CameraControl control = bound.describe(settings);
    return Change{setting, bound.settingValue(settings, std::clamp(value, control.min, control.max))};
}

} // namespace pb
