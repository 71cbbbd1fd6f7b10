#include "base/words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace pb {
namespace {

/// No valid name is longer, and comparing costs time for each letter.
constexpr size_t kLongestName = 64;

/// Letters added, dropped, changed, or swapped with their neighbour.
size_t editDistance(std::string_view from, std::string_view to) {
    std::vector<std::vector<size_t>> cost(from.size() + 1, std::vector<size_t>(to.size() + 1));
    std::iota(cost[0].begin(), cost[0].end(), 0);
    for (size_t row = 1; row <= from.size(); ++row) {
        cost[row][0] = row;
        for (size_t column = 1; column <= to.size(); ++column) {
            size_t& best = cost[row][column];
            best = std::min({cost[row - 1][column - 1] + (from[row - 1] == to[column - 1] ? 0 : 1),
                             cost[row - 1][column] + 1, cost[row][column - 1] + 1});
            if (row > 1 && column > 1 && from[row - 1] == to[column - 2] && from[row - 2] == to[column - 1])
                best = std::min(best, cost[row - 2][column - 2] + 1);
        }
    }
    return cost.back().back();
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
    // A number that shares digits with another is not a slip for it.
    const bool isNumber = typed.find_first_not_of("0123456789.+-") == std::string_view::npos;
    if (!isNumber && 3 * distance(nearest) <= std::max(nearest.size(), std::min(typed.size(), kLongestName)))
        return fmt::format("did you mean \"{}\"?", nearest);
    return "use " + alternatives(valid);
}

} // namespace pb
