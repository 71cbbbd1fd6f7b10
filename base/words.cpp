#include "base/words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace pb {
namespace {

/// No valid name is longer, and comparing costs time for each letter.
constexpr size_t kLongestName = 64;

size_t editDistance(std::string_view from, std::string_view to) {
    std::vector<size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        size_t diagonal = row[0]++;
        for (size_t column = 1; column < row.size(); ++column) {
            const size_t replacing = diagonal + (letter == to[column - 1] ? 0 : 1);
            diagonal =
                std::exchange(row[column], std::min({replacing, row[column] + 1, row[column - 1] + 1}));
        }
    }
    return row.back();
}

} // namespace

Words splitWords(std::string_view text, std::string_view separators) {
    Words words;
    size_t start = text.find_first_not_of(separators);
    while (start != std::string_view::npos) {
        const size_t end = text.find_first_of(separators, start);
        words.emplace_back(text.substr(start, end - start));
        start = text.find_first_not_of(separators, end);
    }
    return words;
}

std::string joined(const Words& words, std::string_view separator) {
    std::string text;
    for (const std::string& word : words) {
        if (&word != &words.front())
            text += separator;
        text += word;
    }
    return text;
}

std::string alternatives(const Words& words) {
    if (words.size() < 2)
        return joined(words, "");
    return joined({words.begin(), words.end() - 1}, ", ") + " or " + words.back();
}

std::string suggestion(std::string_view typed, const Words& valid) {
    if (valid.empty())
        return "there are none";
    const auto distance = [&](const std::string& name) {
        return editDistance(typed.substr(0, kLongestName), name);
    };
    const std::string& nearest = *std::ranges::min_element(valid, {}, distance);
    if (valid.size() == 1 || 2 * distance(nearest) <= nearest.size())
        return fmt::format("did you mean \"{}\"?", nearest);
    return fmt::format("did you mean \"{}\"? Use {}", nearest, alternatives(valid));
}

} // namespace pb
