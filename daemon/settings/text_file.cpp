#include "daemon/settings/text_file.hpp"

#include "base/error.hpp"
#include "base/ownership.hpp"
#include "base/text.hpp"

#include <iconv.h>

#include <optional>

namespace pb {
namespace {

using namespace std::string_view_literals;

constexpr size_t kLongestUtf8Character = 4;

/// Goes by the byte-order mark, or else by the zero bytes of a first character that is ASCII.
const char* encodingOf(std::string_view bytes) {
    const auto zeroAt = [&](size_t index) { return index < bytes.size() && bytes[index] == '\0'; };
    if (zeroAt(0) && zeroAt(1))
        return "UTF-32BE";
    if (zeroAt(2) && zeroAt(3))
        return "UTF-32LE";
    if (bytes.starts_with("\xfe\xff") || zeroAt(0))
        return "UTF-16BE";
    if (bytes.starts_with("\xff\xfe") || zeroAt(1))
        return "UTF-16LE";
    return nullptr;
}

std::optional<std::string> toUtf8(std::string bytes, const char* encoding) {
    iconv_t opened = ::iconv_open("UTF-8", encoding);
    if (reinterpret_cast<intptr_t>(opened) == -1)
        return std::nullopt;
    const Owned<void, ::iconv_close> converter{opened};

    std::string text(bytes.size() * kLongestUtf8Character, '\0');
    char* in = bytes.data();
    char* out = text.data();
    size_t inLeft = bytes.size();
    size_t outLeft = text.size();
    ::iconv(converter.get(), &in, &inLeft, &out, &outLeft);
    if (inLeft != 0)
        return std::nullopt;
    text.resize(text.size() - outLeft);
    return text;
}

/// East Asian keyboards type U+FF01 to U+FF5E for ASCII's ! to ~.
std::string withoutFullWidth(std::string_view utf8) {
    std::string text;
    while (!utf8.empty()) {
        const bool inBlock = utf8.starts_with("\xef\xbc") || utf8.starts_with("\xef\xbd");
        const int letter = inBlock ? ' ' + ((utf8[1] & 1) << 6 | (utf8[2] & 0x3f)) : 0;
        const bool wide = letter >= '!' && letter <= '~';
        text += wide ? static_cast<char>(letter) : utf8.front();
        utf8.remove_prefix(wide ? 3 : 1);
    }
    return text;
}

} // namespace

std::string plainText(Bytes file, const Path& path) {
    const std::string bytes{asText(file)};
    const char* wide = encodingOf(bytes);
    auto text = toUtf8(bytes, wide != nullptr ? wide : "UTF-8");
    if (!text && wide == nullptr)
        text = toUtf8(bytes, "WINDOWS-1252");
    if (!text && wide == nullptr)
        text = toUtf8(bytes, "ISO-8859-1");
    if (!text)
        throw Error{path.string() + " is not readable as text", "save it as UTF-8"};

    // Marks turn up in the middle too, where files were joined; no-break spaces come from web pages.
    std::string clean = replaced(withoutFullWidth(*text), "\ufeff"sv, "");
    clean = replaced(clean, "\u00a0"sv, " ");
    // Word processors put in their own quotes and dashes.
    for (const std::string_view quote : {"\u201c"sv, "\u201d"sv, "\u201e"sv})
        clean = replaced(clean, quote, "\"");
    for (const std::string_view quote : {"\u2018"sv, "\u2019"sv})
        clean = replaced(clean, quote, "'");
    for (const std::string_view dash : {"\u2011"sv, "\u2013"sv, "\u2212"sv})
        clean = replaced(clean, dash, "-");
    return replaced(replaced(clean, "\r\n", "\n"), "\r", "\n");
}

} // namespace pb
