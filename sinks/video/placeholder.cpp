#include "sinks/video/placeholder.hpp"

#include "base/text.hpp"

#include <algorithm>
#include <array>

namespace pb {
namespace {

struct Glyph {
    char letter;
    std::string_view rows; ///< Seven rows of five dots, from the top.
};

constexpr auto kFont = std::to_array<Glyph>({
    {'a', ".###. #...# #...# ##### #...# #...# #...#"}, {'b', "####. #...# #...# ####. #...# #...# ####."},
    {'c', ".###. #...# #.... #.... #.... #...# .###."}, {'d', "####. #...# #...# #...# #...# #...# ####."},
    {'e', "##### #.... #.... ####. #.... #.... #####"}, {'f', "##### #.... #.... ####. #.... #.... #...."},
    {'g', ".###. #...# #.... #.### #...# #...# .###."}, {'h', "#...# #...# #...# ##### #...# #...# #...#"},
    {'i', ".###. ..#.. ..#.. ..#.. ..#.. ..#.. .###."}, {'j', "....# ....# ....# ....# ....# #...# .###."},
    {'k', "#...# #..#. #.#.. ##... #.#.. #..#. #...#"}, {'l', "#.... #.... #.... #.... #.... #.... #####"},
    {'m', "#...# ##.## #.#.# #.#.# #...# #...# #...#"}, {'n', "#...# ##..# ##..# #.#.# #..## #..## #...#"},
    {'o', ".###. #...# #...# #...# #...# #...# .###."}, {'p', "####. #...# #...# ####. #.... #.... #...."},
    {'q', ".###. #...# #...# #...# #.#.# #..#. .##.#"}, {'r', "####. #...# #...# ####. #.#.. #..#. #...#"},
    {'s', ".#### #.... #.... .###. ....# ....# ####."}, {'t', "##### ..#.. ..#.. ..#.. ..#.. ..#.. ..#.."},
    {'u', "#...# #...# #...# #...# #...# #...# .###."}, {'v', "#...# #...# #...# #...# #...# .#.#. ..#.."},
    {'w', "#...# #...# #...# #.#.# #.#.# ##.## #...#"}, {'x', "#...# #...# .#.#. ..#.. .#.#. #...# #...#"},
    {'y', "#...# #...# .#.#. ..#.. ..#.. ..#.. ..#.."}, {'z', "##### ....# ...#. ..#.. .#... #.... #####"},
    {'0', ".###. #...# #..## #.#.# ##..# #...# .###."}, {'1', "..#.. .##.. ..#.. ..#.. ..#.. ..#.. .###."},
    {'2', ".###. #...# ....# ..##. .#... #.... #####"}, {'3', "####. ....# ....# .###. ....# ....# ####."},
    {'4', "#...# #...# #...# ##### ....# ....# ....#"}, {'5', "##### #.... ####. ....# ....# #...# .###."},
    {'6', ".###. #.... #.... ####. #...# #...# .###."}, {'7', "##### ....# ...#. ..#.. ..#.. ..#.. ..#.."},
    {'8', ".###. #...# #...# .###. #...# #...# .###."}, {'9', ".###. #...# #...# .#### ....# ....# .###."},
    {'-', "..... ..... ..... .###. ..... ..... ....."}, {'.', "..... ..... ..... ..... ..... ..... ..#.."},
    {',', "..... ..... ..... ..... ..... ..#.. .#..."}, {':', "..... ..#.. ..... ..... ..... ..#.. ....."},
    {';', "..... ..#.. ..... ..... ..... ..#.. .#..."}, {'/', "....# ....# ...#. ..#.. .#... #.... #...."},
});

// In dots, gaps included.
constexpr int kCellWidth = 6;
constexpr int kCellHeight = 11;
constexpr size_t kColumns = 32;
constexpr int kDotsAcross = 200;

constexpr uint8_t kPaper = 40;
constexpr uint8_t kInk = 220;
constexpr uint8_t kNoColour = 128;

std::vector<std::string_view> wrap(std::string_view text) {
    std::vector<std::string_view> lines;
    while (!text.empty()) {
        size_t end = std::min(text.find('\n'), text.size());
        if (end > kColumns)
            end = std::min(text.rfind(' ', kColumns), kColumns);
        lines.push_back(text.substr(0, end));
        text = trimmed(text.substr(end));
    }
    return lines;
}

void fillSquare(Image& image, int left, int top, int side) {
    for (int y = std::max(top, 0); y < std::min(top + side, image.format.height); ++y) {
        for (int x = std::max(left, 0); x < std::min(left + side, image.format.width); ++x)
            image.data[y * image.format.stride() + static_cast<size_t>(x) * 2] = kInk;
    }
}

void drawLetter(Image& image, char letter, int left, int top, int dotSize) {
    const auto* glyph = std::ranges::find(kFont, letter, &Glyph::letter);
    if (glyph == kFont.end())
        return;
    for (int dot = 0; dot < std::ssize(glyph->rows); ++dot) {
        if (glyph->rows[dot] == '#')
            fillSquare(image, left + dot % kCellWidth * dotSize, top + dot / kCellWidth * dotSize, dotSize);
    }
}

} // namespace

Image drawPlaceholder(const ImageFormat& format, std::string_view text) {
    Image image{format, ByteVector(format.size())};
    if (format.pixels != PixelFormat::Yuyv)
        return image;
    const MutableBytes firstRow = MutableBytes{image.data}.first(format.stride());
    for (size_t at = 0; at < firstRow.size(); at += 2) {
        firstRow[at] = kPaper;
        firstRow[at + 1] = kNoColour;
    }
    for (int y = 1; y < format.height; ++y)
        std::ranges::copy(firstRow, &image.data[y * format.stride()]);

    const std::string letters = lowerCase(text);
    const auto lines = wrap(letters);
    const int dotSize = std::max(format.width / kDotsAcross, 1);
    int top = (format.height - static_cast<int>(lines.size()) * kCellHeight * dotSize) / 2;
    for (const std::string_view line : lines) {
        int left = (format.width - static_cast<int>(line.size()) * kCellWidth * dotSize) / 2;
        for (const char letter : line) {
            drawLetter(image, letter, left, top, dotSize);
            left += kCellWidth * dotSize;
        }
        top += kCellHeight * dotSize;
    }
    return image;
}

} // namespace pb
