#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace pb {

enum class SettingType { Flag, Integer, Real, Choice };

/// A setting of any type, as the parser, `get`, `set`, the default file and the reference read it. Declare
/// one with the types below.
struct Setting {
    std::string_view key; ///< Lower case, words joined by hyphens.
    SettingType type = SettingType::Flag;
    std::string_view defaultText; ///< The default, as a user would type it.
    double min = 0;
    double max = 0;
    /// Words with spaces between: all values of a choice, or what a number accepts besides, such as "auto".
    std::string_view words;
    std::string_view unit;
    std::string_view help; ///< Whole sentences.
};

using SettingList = std::span<const Setting* const>;

class Settings;

/// Throws an Error that names the values, if some that are each allowed cannot hold together.
using SettingsCheck = void (*)(const Settings&);

/// The settings of one kind of device, under the name of their section.
struct KindSettings {
    std::string_view name;
    SettingList settings;
    SettingsCheck check = nullptr;
};

using SettingsSchema = std::vector<KindSettings>;

/// Stops the build where a constexpr declaration breaks the rule.
constexpr void requireOfDeclaration(bool holds, const char* rule) {
    if (!holds)
        throw std::logic_error{rule};
}

struct FlagSetting : Setting {
    struct Declaration {
        std::string_view key;
        bool defaultValue = false;
        std::string_view help;
    };

    constexpr explicit FlagSetting(const Declaration& flag)
        : Setting{.key = flag.key, .defaultText = flag.defaultValue ? "true" : "false", .help = flag.help} {}
};

template <SettingType kType>
struct NumberSetting : Setting {
    struct Declaration {
        std::string_view key;
        std::string_view defaultText;
        double min = 0;
        double max = 0;
        std::string_view words;
        std::string_view unit;
        std::string_view help;
    };

    constexpr explicit NumberSetting(const Declaration& number)
        : Setting{number.key, kType,        number.defaultText, number.min,
                  number.max, number.words, number.unit,        number.help} {
        requireOfDeclaration(min < max, "min must be below max");
    }
};

using IntegerSetting = NumberSetting<SettingType::Integer>;
using RealSetting = NumberSetting<SettingType::Real>;

/// Each word is declared beside the value that it stands for, so their order means nothing to the code.
template <typename Value>
class ChoiceSetting : public Setting {
public:
    struct Choice {
        std::string_view word;
        Value value{};
    };
    struct Declaration {
        std::string_view key;
        std::initializer_list<Choice> choices;
        Value defaultValue{};
        std::string_view help;
    };

    constexpr explicit ChoiceSetting(const Declaration& declared)
        : Setting{.key = declared.key, .type = SettingType::Choice, .help = declared.help} {
        size_t count = 0;
        size_t length = 0;
        for (const Choice& choice : declared.choices) {
            for (size_t earlier = 0; earlier < count; ++earlier)
                requireOfDeclaration(choices_[earlier].word != choice.word &&
                                         choices_[earlier].value != choice.value,
                                     "each word and each value may stand once");
            choices_.at(count++) = choice;
            for (const char letter : choice.word)
                spelling_.at(length++) = letter;
            spelling_.at(length++) = ' ';
            if (choice.value == declared.defaultValue)
                defaultText = choice.word;
        }
        requireOfDeclaration(!defaultText.empty(), "the default must be one of the choices");
        words = {spelling_.data(), length - 1};
    }
    ChoiceSetting(const ChoiceSetting&) = delete; // `words` points into it.

    /// `word` has been through parseSetting().
    Value valueOf(std::string_view word) const {
        return std::ranges::find(choices_, word, &Choice::word)->value;
    }

private:
    std::array<Choice, 12> choices_{};
    std::array<char, 128> spelling_{};
};

/// A word is always a string, also in a numeric setting.
using SettingValue = std::variant<bool, int64_t, double, std::string>;

/// Reads a value as a user typed it, in any letter case. Throws an Error that says what is allowed.
SettingValue parseSetting(const Setting& setting, std::string_view text);
/// As parseSetting(), but for a person's new value: one that was probably meant in another unit is refused.
SettingValue parseTypedSetting(const Setting& setting, std::string_view text);
/// The inverse of parseSetting().
std::string settingText(const SettingValue& value);
/// For people: "-31 to 31 degrees, or keep".
std::string allowedValues(const Setting& setting);
/// Takes `key` in any letter case, and with _ or a space for a hyphen. Throws an Error with the nearest valid
/// name.
const Setting& findSetting(SettingList declared, std::string_view key);
/// `typed` as a declaration would spell it.
std::string settingKey(std::string_view typed);

/// A checked value for each setting of one kind of device.
class Settings {
public:
    /// All defaults.
    explicit Settings(SettingList declared = {});

    const SettingValue& value(const Setting& setting) const { return values_.at(&setting); }
    /// For code that serves several kinds, each with its own declaration. Null if there is no such setting.
    const SettingValue* find(std::string_view key) const;
    void set(const Setting& setting, SettingValue value) { values_.at(&setting) = std::move(value); }

    bool flag(const FlagSetting& setting) const { return std::get<bool>(value(setting)); }
    int integer(const IntegerSetting& setting) const {
        return static_cast<int>(std::get<int64_t>(value(setting)));
    }
    /// Empty while the setting holds a word such as "auto".
    std::optional<int> optionalInteger(const IntegerSetting& setting) const {
        return word(setting).empty() ? std::optional{integer(setting)} : std::nullopt;
    }
    double real(const RealSetting& setting) const { return std::get<double>(value(setting)); }
    /// Empty if a numeric setting holds a number.
    std::string_view word(const Setting& setting) const;
    template <typename Value>
    Value choice(const ChoiceSetting<Value>& setting) const {
        return setting.valueOf(word(setting));
    }

    bool operator==(const Settings&) const = default;

private:
    std::map<const Setting*, SettingValue> values_;
};

} // namespace pb
