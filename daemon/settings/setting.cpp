#include "daemon/settings/setting.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "base/words.hpp"
#include "daemon/settings/typed_number.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace pb {
namespace {

/// How much of a wrong word is quoted back.
constexpr size_t kLongestQuote = 64;

bool isAmong(std::string_view word, std::string_view words) {
    return std::ranges::count(splitWords(words), word) > 0;
}

std::optional<SettingValue> parseFlag(std::string_view text) {
    if (isAmong(text, "true on yes y enabled enable 1"))
        return true;
    if (isAmong(text, "false off no n disabled disable 0"))
        return false;
    return std::nullopt;
}

std::optional<SettingValue> parseNumber(const Setting& setting, std::string_view text) {
    const auto number = readNumber(setting, text);
    if (!number || *number < setting.min || *number > setting.max)
        return std::nullopt;
    if (setting.type == SettingType::Real)
        return *number;
    if (*number != std::round(*number))
        return std::nullopt;
    return static_cast<int64_t>(*number);
}

/// Lets "37.50" and "50%" stand for the words "37.5" and "50".
std::optional<SettingValue> parseNumberWord(const Setting& setting, std::string_view text) {
    const Setting share{.unit = "percent"};
    for (const std::string& word : splitWords(setting.words)) {
        if (const auto number = readNumber(share, word); number && number == readNumber(share, text))
            return word;
    }
    return std::nullopt;
}

/// Lets "false" and "no" stand for the word "off". 0 and 1 stay numbers.
std::optional<SettingValue> parseSwitchWord(const Setting& setting, std::string_view text) {
    const auto flag = text == "0" || text == "1" ? std::nullopt : parseFlag(text);
    if (const std::string word = flag == SettingValue{true} ? "on" : "off";
        flag && isAmong(word, setting.words))
        return word;
    return std::nullopt;
}

std::optional<SettingValue> parseValue(const Setting& setting, const std::string& text) {
    if (isAmong(text, setting.words))
        return text;
    if (auto word = parseSwitchWord(setting, text))
        return word;
    switch (setting.type) {
    case SettingType::Flag: return parseFlag(text);
    case SettingType::Integer:
    case SettingType::Real: return parseNumber(setting, text);
    case SettingType::Choice: break;
    }
    const std::string spelled = settingKey(text.ends_with('.') ? text.substr(0, text.size() - 1) : text);
    return isAmong(spelled, setting.words) ? spelled : parseNumberWord(setting, text);
}

Error refusedValue(const Setting& setting, std::string_view text, std::string_view cure) {
    return Error{fmt::format("{} cannot be \"{}\"", setting.key, printable(text.substr(0, kLongestQuote))),
                 cure};
}

} // namespace

SettingValue parseSetting(const Setting& setting, std::string_view text) {
    const std::string lower = lowerCase(trimmed(text));
    if (auto value = parseValue(setting, lower))
        return *value;
    throw refusedValue(setting, lower,
                       setting.type == SettingType::Choice ? suggestion(lower, splitWords(setting.words))
                                                           : "use " + allowedValues(setting));
}

SettingValue parseTypedSetting(const Setting& setting, std::string_view text) {
    const std::string lower = lowerCase(trimmed(text));
    if (const std::string cure = otherUnitCure(setting, lower); !cure.empty())
        throw refusedValue(setting, lower, cure);
    if (setting.type == SettingType::Integer && mayGroupThousands(lower) && setting.max >= 1000)
        throw refusedValue(setting, lower, "leave out the point or comma, and use " + allowedValues(setting));
    return parseSetting(setting, lower);
}

std::string settingKey(std::string_view typed) {
    return replaced(joined(splitWords(lowerCase(typed), "_ \t"), "-"), "colour", "color");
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
    const std::string lower = settingKey(key);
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

const SettingValue* Settings::find(std::string_view key) const {
    const auto found = std::ranges::find(values_, key, [](const auto& entry) { return entry.first->key; });
    return found == values_.end() ? nullptr : &found->second;
}

std::string_view Settings::word(const Setting& setting) const {
    const auto* held = std::get_if<std::string>(&value(setting));
    return held != nullptr ? *held : std::string_view{};
}

} // namespace pb
