#include "daemon/settings/settings_lines.hpp"

#include "base/text.hpp"
#include "daemon/settings/setting.hpp"
#include "daemon/settings/typed_number.hpp"

#include <toml++/toml.h>

#include <algorithm>

namespace pb {
namespace {

/// toml++ recurses once for each part of a dotted key, without a limit of its own.
constexpr std::ptrdiff_t kMostDots = 1000;
/// How far a string in triple quotes may go on. No value needs more.
constexpr size_t kLongestString = 256;

std::string_view firstLine(std::string_view text) {
    return text.substr(0, text.find('\n'));
}

/// The first line, with those after it that finish a string in triple quotes.
std::string_view firstStatement(std::string_view text) {
    const std::string_view line = firstLine(text);
    const size_t equals = line.find_first_of("=#;/");
    if (equals == std::string_view::npos || line[equals] != '=')
        return line;
    const std::string_view quotes = trimmed(line.substr(equals + 1)).substr(0, 3);
    if (quotes != "'''" && quotes != R"(""")")
        return line;
    const size_t start = line.find(quotes, equals) + quotes.size();
    const std::string_view rest = text.substr(start, kLongestString);
    const size_t length = rest.find(quotes);
    if (length == std::string_view::npos || rest.substr(0, length).find('=') != std::string_view::npos)
        return line;
    return text.substr(0, text.find('\n', start + length));
}

std::string_view withoutComment(std::string_view line) {
    return trimmed(line.substr(0, std::min(line.find_first_of("#;"), line.find("//"))));
}

std::string_view without(std::string_view marks, std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(marks), text.size()));
    return text.substr(0, text.find_last_not_of(marks) + 1);
}

std::string nameIn(std::string_view text) {
    return lowerCase(without(" \t[]\"'", text));
}

std::optional<toml::table> parseToml(std::string_view text) {
    try {
        if (std::ranges::count(text, '.') <= kMostDots)
            return toml::parse(text);
    } catch (const toml::parse_error&) {
        return std::nullopt;
    }
    return std::nullopt;
}

std::string textOfNode(const toml::node& node) {
    if (const auto* text = node.as_string())
        return text->get();
    if (const auto* flag = node.as_boolean())
        return settingText(flag->get());
    if (const auto* integer = node.as_integer())
        return settingText(integer->get());
    if (const auto* real = node.as_floating_point())
        return settingText(real->get());
    if (node.is_table())
        return "{...}";
    return node.is_array() ? "[...]" : "a date or time";
}

void addTomlLines(const toml::table& table, size_t number, std::vector<SettingsLine>& lines) {
    for (const auto& [outer, node] : table) {
        const toml::table* section = node.as_table();
        if (section == nullptr) {
            lines.push_back({.number = number, .names = {lowerCase(outer.str())}, .value = textOfNode(node)});
            continue;
        }
        for (const auto& [inner, value] : *section)
            lines.push_back({.number = number,
                             .names = {lowerCase(outer.str()), lowerCase(inner.str())},
                             .value = textOfNode(value)});
    }
}

SettingsLine typedLine(std::string_view text, size_t number) {
    size_t split = text.find_first_of("=:");
    if (split == std::string_view::npos)
        split = text.find_first_of(" \t");
    const std::string_view key = text.substr(0, split);
    const size_t dot = key.find('.');
    SettingsLine line{.number = number, .names = {nameIn(key.substr(0, dot))}};
    if (dot != std::string_view::npos)
        line.names.push_back(nameIn(key.substr(dot + 1)));
    if (split != std::string_view::npos && split + 1 < text.size()) {
        const std::string_view value = text.substr(split + 1);
        line.value = without(" \t\"'", value.substr(0, value.find_last_not_of(',') + 1));
    }
    return line;
}

void addStatement(std::string_view statement, size_t number, std::vector<SettingsLine>& lines) {
    std::string_view text = withoutComment(statement);
    if (text.starts_with('[') ||
        (text.ends_with(']') && text.find_first_of("=:") == std::string_view::npos)) {
        const size_t end = std::min(text.find_first_not_of(']', text.find(']')), text.size());
        lines.push_back({.number = number, .isHeading = true, .names = {nameIn(text.substr(0, end))}});
        statement = text = trimmed(text.substr(end));
    }
    // A fence comes along when an example is copied from the manual.
    if (text.empty() || text.starts_with("```"))
        return;

    SettingsLine typed = typedLine(text, number);
    auto table = parseToml(statement);
    if (!table && text.find('{') != std::string_view::npos)
        table = parseToml(lowerCase(statement)); // TOML refuses "True".
    // TOML would take 2.000 for 2, and the reader has to see that it may not be.
    if (table && !mayGroupThousands(typed.value.value_or("")))
        addTomlLines(*table, number, lines);
    else
        lines.push_back(std::move(typed));
}

} // namespace

std::vector<SettingsLine> splitSettingsLines(std::string_view text) {
    std::vector<SettingsLine> lines;
    for (size_t number = 1; !text.empty();) {
        const std::string_view statement = firstStatement(text);
        addStatement(statement, number, lines);
        number += 1 + static_cast<size_t>(std::ranges::count(statement, '\n'));
        text.remove_prefix(std::min(statement.size() + 1, text.size()));
    }
    return lines;
}

} // namespace pb
