#include "daemon/cli/text/terminal.hpp"

#include "base/error.hpp"
#include "base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

namespace pb::cli {
namespace {

constexpr size_t kLineWidth = 79;
constexpr size_t kColumnGap = 2;

constexpr std::string_view kCursorHome = "\x1b[H";
constexpr std::string_view kEraseRestOfLine = "\x1b[K";
constexpr std::string_view kEraseRestOfScreen = "\x1b[J";

} // namespace

std::string wrapped(std::string_view paragraph, std::string_view prefix) {
    Words lines;
    for (const std::string& word : splitWords(paragraph)) {
        if (lines.empty() || lines.back().size() + 1 + word.size() > kLineWidth)
            lines.push_back(std::string{prefix} + word);
        else
            lines.back() += " " + word;
    }
    return joined(lines, "\n");
}

std::string table(const std::vector<Words>& rows, std::string_view prefix) {
    std::vector<size_t> widths;
    for (const Words& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (size_t column = 0; column < row.size(); ++column)
            widths[column] = std::max(widths[column], printable(row[column]).size());
    }
    std::string text;
    for (const Words& row : rows) {
        std::string line{prefix};
        for (size_t column = 0; column < row.size(); ++column)
            line += fmt::format("{:<{}}", printable(row[column]), widths[column] + kColumnGap);
        text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
    }
    return text;
}

void redrawScreen(std::string_view text) {
    std::string screen{kCursorHome};
    for (const char letter : text) {
        if (letter == '\n')
            screen += kEraseRestOfLine;
        screen += letter;
    }
    fmt::print("{}{}", screen, kEraseRestOfScreen);
}

void flushOutput() {
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
        throw systemError("write the output");
}

} // namespace pb::cli
