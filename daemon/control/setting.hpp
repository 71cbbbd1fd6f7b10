#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <variant>

namespace pb {

enum class SettingType { Flag, Integer, Real, Choice };

/// The one declaration of a setting: the parser, `get`, `set`, the default file and the reference read it.
struct Setting {
    std::string_view key; ///< Lower case, words joined by hyphens.
    SettingType type = SettingType::Flag;
    std::string_view fallback; ///< The default, as a user would type it.
    double min = 0;
    double max = 0;
    /// Words with spaces between: all values of a choice, or what a number accepts besides, such as "auto".
    std::string_view words;
    std::string_view unit;
    std::string_view help; ///< Whole sentences.
};

using SettingList = std::span<const Setting* const>;

/// A word is always a string, also in a numeric setting.
using SettingValue = std::variant<bool, int64_t, double, std::string>;

/// Reads a value as a user typed it, in any letter case. Throws an Error that says what is allowed.
SettingValue parseSetting(const Setting& setting, std::string_view text);
/// The inverse of parseSetting().
std::string settingText(const SettingValue& value);
/// For people: "-31 to 31 degrees, or keep".
std::string allowedValues(const Setting& setting);
/// Takes `key` in any letter case. Throws an Error with the nearest valid name.
const Setting& findSetting(SettingList declared, std::string_view key);

/// A checked value for each setting of one kind of device.
class Settings {
public:
    /// All defaults.
    explicit Settings(SettingList declared = {});

    const SettingValue& value(const Setting& setting) const { return values_.at(&setting); }
    void set(const Setting& setting, SettingValue value) { values_.at(&setting) = std::move(value); }

    bool flag(const Setting& setting) const { return std::get<bool>(value(setting)); }
    int integer(const Setting& setting) const { return static_cast<int>(std::get<int64_t>(value(setting))); }
    double real(const Setting& setting) const { return std::get<double>(value(setting)); }
    /// Empty if a numeric setting holds a number.
    std::string_view word(const Setting& setting) const;
    /// The word's place in `setting.words`, as an enum that lists them in the same order.
    template <typename Enum>
    Enum choice(const Setting& setting) const {
        return static_cast<Enum>(wordIndex(setting));
    }

    bool operator==(const Settings&) const = default;

private:
    size_t wordIndex(const Setting& setting) const;

    std::map<const Setting*, SettingValue> values_;
};

} // namespace pb
