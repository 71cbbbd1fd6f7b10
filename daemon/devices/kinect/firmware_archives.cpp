#include "daemon/devices/kinect/firmware_archives.hpp"

#include "base/error.hpp"
#include "base/ownership.hpp"
#include "base/text.hpp"
#include "daemon/devices/kinect/msi_streams.hpp"
#include "decoders/kinect/audio_firmware.hpp"
#include "decoders/kinect/xbox_package.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>

#include <optional>

namespace pb::kinect {
namespace {

using namespace std::string_view_literals;

constexpr auto kZipMagic = "PK\3\4"sv;
constexpr auto kCabMagic = "MSCF\0\0\0\0"sv;
constexpr auto kMsiMagic = "\xd0\xcf\x11\xe0"sv;
constexpr auto kExeMagic = "MZ"sv;

/// SDK 1.8 has it in a cab in an msi in a cab in an exe.
constexpr int kDeepestNesting = 6;
/// Of all members together, which stops an archive that unpacks without end.
constexpr size_t kMostUnpacked = size_t{1} << 30;

class FirmwareSearch {
public:
    void search(Bytes file, const std::string& path, int depth) {
        const std::string_view start = asText(file);
        try {
            if (hasFirmwareMagic(file))
                consider(file, path);
            else if (depth == kDeepestNesting)
                return;
            else if (start.starts_with(kZipMagic) || start.starts_with(kCabMagic))
                searchArchive(file, path, depth + 1);
            else if (start.starts_with(kExeMagic))
                searchProgram(file, path, depth + 1);
            else if (start.starts_with(kMsiMagic))
                searchMsi(file, path, depth + 1);
            else if (isXboxPackage(file))
                searchXboxPackage(file, path, depth + 1);
        } catch (const Error& error) {
            if (trouble_.empty())
                trouble_ = error.what(); // Another member may still have it.
        }
    }

    std::optional<FoundFirmware>& found() { return found_; }
    const std::string& trouble() const { return trouble_; }

private:
    static std::string inside(const std::string& path, std::string_view member) {
        return path.empty() ? printable(member) : path + "/" + printable(member);
    }

    bool done() const { return named_ || unpacked_ > kMostUnpacked; }

    /// An image under one of Microsoft's own names ends the search. Otherwise the first counts.
    void consider(Bytes file, const std::string& path) {
        parseFirmware(file, path);
        const std::string name = lowerCase(path.substr(path.find_last_of("/\\") + 1));
        named_ = name == kXboxFirmwareFile || name.starts_with(lowerCase(kUacFirmwareFile));
        if (named_ || !found_)
            found_ = {{file.begin(), file.end()}, path};
    }

    void spend(size_t bytes) {
        unpacked_ += bytes;
        if (unpacked_ > kMostUnpacked)
            throw Error{fmt::format("it unpacks to more than the limit of {} bytes", kMostUnpacked),
                        "check that it is the right file"};
    }

    static Error damaged(archive* reader) {
        const char* reason = archive_error_string(reader);
        return Error{
            fmt::format("it is cut short or damaged ({})", printable(reason != nullptr ? reason : "")),
            "download it again"};
    }

    ByteVector readMember(archive* reader) {
        constexpr size_t kPiece = size_t{1} << 16;
        ByteVector member;
        for (la_ssize_t got = 1; got > 0;) {
            const size_t had = member.size();
            member.resize(had + kPiece);
            got = archive_read_data(reader, &member[had], kPiece);
            if (got < 0)
                throw damaged(reader);
            member.resize(had + got);
            spend(got);
        }
        return member;
    }

    void searchArchive(Bytes file, const std::string& path, int depth) {
        const Owned<archive, archive_read_free> reader{archive_read_new()};
        archive_read_support_format_zip(reader.get());
        archive_read_support_format_cab(reader.get());
        if (archive_read_open_memory(reader.get(), file.data(), file.size()) != ARCHIVE_OK)
            throw damaged(reader.get());
        while (!done()) {
            archive_entry* entry = nullptr;
            const int result = archive_read_next_header(reader.get(), &entry);
            if (result == ARCHIVE_EOF)
                return;
            if (result < ARCHIVE_WARN)
                throw damaged(reader.get());
            const char* name = archive_entry_pathname(entry);
            const std::string member = inside(path, name != nullptr ? name : "?");
            search(readMember(reader.get()), member, depth);
        }
    }

    /// An installer made with WiX has several cabinets appended, and libarchive would find only the first.
    void searchProgram(Bytes file, const std::string& path, int depth) {
        const std::string_view text = asText(file);
        for (size_t at = text.find(kCabMagic); at != std::string_view::npos && !done();) {
            ByteReader in{file.subspan(at)};
            const size_t length = in.skip(kCabMagic.size()).le32();
            const bool whole = length > kCabMagic.size() && length <= file.size() - at;
            if (whole)
                search(file.subspan(at, length), path, depth);
            at = text.find(kCabMagic, at + (whole ? length : 1));
        }
    }

    void searchMsi(Bytes file, const std::string& path, int depth) {
        const MsiStreams msi{file};
        for (const std::string& name : msi.names()) {
            if (done())
                return;
            const ByteVector stream = msi.read(name);
            spend(stream.size());
            search(stream, inside(path, name), depth);
        }
    }

    void searchXboxPackage(Bytes file, const std::string& path, int depth) {
        const XboxPackage package{file};
        for (const XboxPackage::Entry& entry : package.entries()) {
            if (done())
                return;
            spend(entry.size);
            search(package.read(entry), inside(path, entry.name), depth);
        }
    }

    std::optional<FoundFirmware> found_;
    bool named_ = false;
    size_t unpacked_ = 0;
    std::string trouble_;
};

} // namespace

bool isFirmwareArchive(Bytes file) {
    const std::string_view start = asText(file);
    return start.starts_with(kZipMagic) || start.starts_with(kCabMagic) || start.starts_with(kMsiMagic) ||
           start.starts_with(kExeMagic) || isXboxPackage(file);
}

FoundFirmware findFirmware(Bytes file, const std::string& name) {
    if (!isFirmwareArchive(file))
        return {.file = {file.begin(), file.end()}};
    FirmwareSearch search;
    search.search(file, "", 0);
    if (search.found())
        return std::move(*search.found());
    if (!search.trouble().empty())
        throw Error{fmt::format("cannot take firmware from {}: {}", name, search.trouble())};
    throw Error{name + " holds no Kinect audio firmware",
                "give an Xbox 360 system update for USB, or the installer of a Kinect for Windows SDK 1"};
}

} // namespace pb::kinect
