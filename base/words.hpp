#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace pb {

using Words = std::vector<std::string>;

/// The non-empty pieces of `text` between any of the separators.
Words splitWords(std::string_view text, std::string_view separators = " \t");
std::string joined(const Words& words, std::string_view separator);
/// "a, b or c".
std::string alternatives(const Words& words);
/// The cure for a mistyped name: the nearest valid one if that is close, or else all of them.
std::string suggestion(std::string_view typed, const Words& valid);

} // namespace pb
