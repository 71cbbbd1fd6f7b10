#include "base/error.hpp"
#include "base/text.hpp"
#include "decoders/wiimote/capture.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <optional>

namespace pb::wiimote {
namespace {

using Text = std::string_view;
constexpr size_t kNowhere = Text::npos;

struct CaptureLine {
    Text text;
    size_t number = 0;
    Text file;

    [[noreturn]] void refuse(Text expected) const {
        throw Error{fmt::format("line {} of {} is not {}", number, file, expected),
                    "give a capture as its tool wrote it, or one report on each line, such as "
                    "33 00 00 80 80 9a 90 2c 53 ..."};
    }
};
using CaptureLines = std::vector<CaptureLine>;

/// Without blank lines and comments.
CaptureLines linesOf(Text text, Text file) {
    CaptureLines lines;
    for (size_t number = 1; !text.empty(); ++number) {
        const Text line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(line.size() + 1, text.size()));
        if (!trimmed(line).empty() && !trimmed(line).starts_with('#'))
            lines.push_back({line, number, file});
    }
    return lines;
}

/// Removes the first word from `text`, and returns it.
Text takeWord(Text& text, Text separators = " \t\r") {
    text.remove_prefix(std::min(text.find_first_not_of(separators), text.size()));
    const Text word = text.substr(0, text.find_first_of(separators));
    text.remove_prefix(word.size());
    return word;
}

Text textAfter(Text text, Text marker) {
    const size_t at = text.find(marker);
    return at == kNowhere ? Text{} : text.substr(at + marker.size());
}

std::optional<unsigned> numberIn(Text word, int base) {
    unsigned value = 0;
    const auto [end, error] = std::from_chars(word.begin(), word.end(), value, base);
    return error == std::errc{} && end == word.end() ? std::optional{value} : std::nullopt;
}

/// Empty unless it is all pairs of hexadecimal digits, perhaps after 0x.
std::optional<ByteVector> hexIn(Text text) {
    constexpr Text kSeparators = " \t\r:,()";
    ByteVector bytes;
    for (Text word = takeWord(text, kSeparators); !word.empty(); word = takeWord(text, kSeparators)) {
        if (word.size() > 2 && lowerCase(word.substr(0, 2)) == "0x")
            word.remove_prefix(2);
        for (; !word.empty(); word.remove_prefix(2)) {
            const auto byte = numberIn(word.substr(0, 2), 16);
            if (!byte || word.size() < 2)
                return std::nullopt;
            bytes.push_back(static_cast<uint8_t>(*byte));
        }
    }
    return bytes;
}

ByteVector requiredHex(const CaptureLine& line, Text part) {
    auto bytes = hexIn(part);
    if (!bytes)
        line.refuse("a report in hexadecimal");
    return std::move(*bytes);
}

Capture readHidRecorder(const CaptureLines& lines) {
    Capture capture;
    unsigned device = 0;
    for (const CaptureLine& line : lines) {
        Text rest = line.text;
        const Text tag = takeWord(rest);
        if (tag == "E:") {
            takeWord(rest); // The time.
            takeWord(rest); // The length.
            capture.addReport(requiredHex(line, rest), device);
        } else if (tag == "D:") {
            device = numberIn(takeWord(rest), 10).value_or(0);
        } else if (tag.size() != 2 || tag.back() != ':') {
            line.refuse("one of hid-recorder's");
        }
    }
    return capture;
}

Capture readWiiuse(const CaptureLines& lines) {
    Capture capture;
    for (const CaptureLine& line : lines) {
        Text remote = textAfter(line.text, "(id ");
        if (const Text report = textAfter(line.text, "RECV:"); report.empty())
            ++capture.otherRecords;
        else
            capture.addReport(requiredHex(line, report), numberIn(takeWord(remote, ")"), 10).value_or(0));
    }
    return capture;
}

/// Calls `take` with each line that is not indented, and the indented ones below it.
void forEachPacket(const CaptureLines& lines, const auto& take) {
    const auto isHeading = [](const CaptureLine& line) { return !line.text.starts_with(' '); };
    for (auto heading = lines.begin(); heading != lines.end();) {
        const auto next = std::find_if(heading + 1, lines.end(), isHeading);
        take(*heading, std::span<const CaptureLine>{heading + 1, next});
        heading = next;
    }
}

Capture readBtmon(const CaptureLines& lines) {
    Capture capture;
    forEachPacket(lines, [&](const CaptureLine& heading, std::span<const CaptureLine> body) {
        ByteVector payload;
        for (const CaptureLine& line : body) {
            // Two spaces part the bytes from their letters. Other lines describe the packet.
            const Text row = trimmed(line.text);
            if (const auto bytes = hexIn(row.substr(0, row.find("  "))))
                ByteWriter{payload}.bytes(*bytes);
        }
        Text handle = textAfter(heading.text, "Handle ");
        if (heading.text.starts_with('>') && heading.text.find("ACL") != kNowhere)
            capture.addL2cap(payload, numberIn(takeWord(handle), 10).value_or(0));
        else
            ++capture.otherRecords;
    });
    return capture;
}

Capture readHcidump(const CaptureLines& lines) {
    constexpr uint8_t kAclPacket = 2;
    Capture capture;
    forEachPacket(lines, [&](const CaptureLine& heading, std::span<const CaptureLine> body) {
        ByteVector packet = requiredHex(heading, textAfter(heading.text, "> "));
        for (const CaptureLine& line : body)
            ByteWriter{packet}.bytes(requiredHex(line, line.text));
        if (ByteReader in{packet}; heading.text.find("> ") != kNowhere && in.u8() == kAclPacket)
            capture.addAcl(in.rest());
        else
            ++capture.otherRecords;
    });
    return capture;
}

/// The bytes of xxd, hexdump or od, each of whose rows begins with its offset.
ByteVector undump(const CaptureLines& lines) {
    constexpr size_t kLongestDump = size_t{4} << 20; // Of repeats: half an hour of reports.
    constexpr size_t kOctalSecondRow = 0x20;
    ByteVector bytes;
    ByteVector row;
    bool repeats = false;
    int base = 16;
    for (const CaptureLine& line : lines) {
        Text rest = line.text;
        Text address = takeWord(rest);
        if (address == "*") {
            repeats = !row.empty();
            continue;
        }
        const bool xxd = address.ends_with(':');
        address.remove_suffix(xxd ? 1 : 0);
        if (!repeats && bytes.size() == 16 && numberIn(address, 16) == kOctalSecondRow)
            base = 8; // As od counts.
        const size_t offset = numberIn(address, base).value_or(UINT32_MAX);
        while (repeats && bytes.size() < offset && offset < kLongestDump)
            ByteWriter{bytes}.bytes(row);
        repeats = false;
        if (trimmed(rest).empty() && offset + 1 == bytes.size())
            bytes.pop_back(); // hexdump fills its last word.
        if (offset != bytes.size())
            line.refuse("the next row of the dump");

        rest = trimmed(rest);
        rest = rest.substr(0, xxd ? rest.find("  ") : rest.find_first_of("|>"));
        row = requiredHex(line, rest);
        // Without options, hexdump shows little-endian words.
        const bool words = !xxd && takeWord(rest).size() == 4;
        for (size_t at = 0; words && at + 1 < row.size(); at += 2)
            std::swap(row[at], row[at + 1]);
        ByteWriter{bytes}.bytes(row);
    }
    return bytes;
}

/// Whether the rows are one stream that was cut to a width, as by `xxd -p`, and not a report each.
bool isWrapped(const std::vector<ByteVector>& rows, Bytes whole) {
    const size_t width = rows.front().size();
    const auto isFull = [&](const ByteVector& row) { return row.size() == width; };
    return std::all_of(rows.begin(), rows.end() - 1, isFull) && rows.back().size() <= width &&
           Capture{}.addStream(whole).empty() && (width == 30 || width == 16);
}

Capture readHexLines(const CaptureLines& lines) {
    constexpr uint8_t kBluetoothPrefix = 0xa1;
    constexpr size_t kLongestInputReport = 22;
    std::vector<ByteVector> rows;
    ByteVector whole;
    for (const CaptureLine& line : lines)
        ByteWriter{whole}.bytes(
            rows.emplace_back(requiredHex(line, line.text.substr(0, line.text.find('#')))));
    if (!rows.empty() && isWrapped(rows, whole))
        rows = {whole};

    Capture capture;
    for (Bytes row : rows) {
        if (!row.empty() && row.front() == kBluetoothPrefix)
            row = row.subspan(1);
        if (row.size() > kLongestInputReport)
            capture.strayBytes += capture.addStream(row).size();
        else
            capture.addReport(row);
    }
    return capture;
}

} // namespace

Capture readTextCapture(Text text, Text name) {
    const CaptureLines lines = linesOf(text, name);
    const auto anyLine = [&](const auto& fits) {
        return std::ranges::any_of(lines, fits, &CaptureLine::text);
    };
    Text first = lines.empty() ? Text{} : lines.front().text;
    const Text firstWord = takeWord(first);

    if (firstWord.size() >= 6 && firstWord.find_first_not_of("0:") == kNowhere)
        return readHidrawStream(undump(lines), name);
    if (anyLine([](Text line) { return line.starts_with("E: ") || line.starts_with("R: "); }))
        return readHidRecorder(lines);
    if (anyLine([](Text line) { return line.find("RECV:") != kNowhere; }))
        return readWiiuse(lines);
    if (anyLine([](Text line) { return line.starts_with("> ACL") || line.starts_with("> BR-ACL"); }))
        return readBtmon(lines);
    if (anyLine([](Text line) { return line.substr(0, line.find('#')).find("> 0") != kNowhere; }))
        return readHcidump(lines);
    return readHexLines(lines);
}

} // namespace pb::wiimote
