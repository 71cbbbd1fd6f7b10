#include "daemon/settings/setting.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "base/words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <optional>

namespace pb {
namespace {

/// How much of a wrong word is quoted back.
constexpr size_t kLongestQuote = 64;

bool isAmong(std::string_view word, std::string_view words) {
    return std::ranges::count(splitWords(words), word) > 0;
}

std::optional<SettingValue> parseFlag(std::string_view text) {
    if (isAmong(text, "true on yes 1"))
        return true;
    if (isAmong(text, "false off no 0"))
        return false;
    return std::nullopt;
}

template <typename Number>
std::optional<SettingValue> parseNumber(const Setting& setting, std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-"))
        text.remove_prefix(1);
    Number number{};
    const auto [stop, error] = std::from_chars(text.begin(), text.end(), number);
    const bool inRange =
        static_cast<double>(number) >= setting.min && static_cast<double>(number) <= setting.max;
    if (error != std::errc{} || stop != text.end() || !inRange)
        return std::nullopt;
    return number;
}

/// Lets `false` stand for the word "off", which TOML would want in quotes.
std::optional<SettingValue> parseSwitchWord(const Setting& setting, std::string_view text) {
    if (text == "true" && isAmong("on", setting.words))
        return std::string{"on"};
    if (text == "false" && isAmong("off", setting.words))
        return std::string{"off"};
    return std::nullopt;
}

std::optional<SettingValue> parseValue(const Setting& setting, const std::string& text) {
    if (isAmong(text, setting.words))
        return text;
    if (auto word = parseSwitchWord(setting, text))
        return word;
    switch (setting.type) {
    case SettingType::Flag: return parseFlag(text);
    case SettingType::Integer: return parseNumber<int64_t>(setting, text);
    case SettingType::Real: return parseNumber<double>(setting, text);
    case SettingType::Choice: break;
    }
    return std::nullopt;
}

} // namespace

SettingValue parseSetting(const Setting& setting, std::string_view text) {
    const std::string lower = lowerCase(trimmed(text));
    if (auto value = parseValue(setting, lower))
        return *value;
    throw Error{fmt::format("{} cannot be \"{}\"", setting.key, printable(lower.substr(0, kLongestQuote))),
                setting.type == SettingType::Choice ? suggestion(lower, splitWords(setting.words))
                                                    : "use " + allowedValues(setting)};
}

std::string settingText(const SettingValue& value) {
    return std::visit([](const auto& held) { return fmt::format("{}", held); }, value);
}

std::string allowedValues(const Setting& setting) {
    if (setting.type == SettingType::Flag)
        return "true or false";
    std::string words = alternatives(splitWords(setting.words));
    if (setting.type == SettingType::Choice)
        return words;
    std::string text =
        fmt::format("a {}number from {} to {}", setting.type == SettingType::Integer ? "whole " : "",
                    setting.min, setting.max);
    if (!setting.unit.empty())
        text += fmt::format(" ({})", setting.unit);
    return words.empty() ? text : text + ", or " + words;
}

const Setting& findSetting(SettingList declared, std::string_view key) {
    const std::string lower = lowerCase(key);
    Words keys;
    for (const Setting* setting : declared) {
        if (setting->key == lower)
            return *setting;
        keys.emplace_back(setting->key);
    }
    throw Error{fmt::format("there is no setting \"{}\"", printable(key.substr(0, kLongestQuote))),
                suggestion(lower, keys)};
}

Settings::Settings(SettingList declared) {
    for (const Setting* setting : declared)
        values_[setting] = parseSetting(*setting, setting->defaultText);
}

std::string_view Settings::word(const Setting& setting) const {
    const auto* held = std::get_if<std::string>(&value(setting));
    return held != nullptr ? *held : std::string_view{};
}

} // namespace pb
