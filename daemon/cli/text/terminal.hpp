#pragma once

#include "base/words.hpp"

namespace pb::cli {

/// Breaks a paragraph into lines that fit 80 columns, each after `prefix`. The last has no newline.
std::string wrapped(std::string_view paragraph, std::string_view prefix = {});

/// Lines of aligned columns, each after `prefix`. The cells go through printable().
std::string table(const std::vector<Words>& rows, std::string_view prefix = {});

/// Draws `text` over what the terminal shows, without flicker.
void redrawScreen(std::string_view text);

/// Throws if standard output could not be written.
void flushOutput();

} // namespace pb::cli
