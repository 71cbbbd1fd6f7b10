#include "daemon/cli/selftest_bug_report.hpp"

#include "base/error.hpp"
#include "base/ownership.hpp"
#include "base/text.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>
#include <systemd/sd-journal.h>

#include <algorithm>
#include <ctime>

namespace pb::cli {

void BugReport::addText(const std::string& name, std::string text) {
    // A shorter one would mask ordinary numbers, and tells no unit from another.
    constexpr size_t kShortestSerial = 4;
    // A Bluetooth address is written with hyphens in the names of files.
    const auto folded = [](const std::string& spelling) {
        std::string lower = lowerCase(spelling);
        std::ranges::replace(lower, '-', ':');
        return lower;
    };
    const std::string searched = folded(text);
    for (const std::string& each : serials_) {
        const std::string serial = folded(each);
        for (size_t at = searched.find(serial); serial.size() >= kShortestSerial && at != std::string::npos;
             at = searched.find(serial, at + 1))
            text.replace(at, serial.size(), serial.size(), 'X');
    }
    files_[name].assign(text.begin(), text.end());
}

ByteVector BugReport::archive() const {
    ByteVector packed;
    const Owned<struct archive, archive_write_free> writer{archive_write_new()};
    const auto check = [&](la_ssize_t result) {
        if (result < ARCHIVE_OK)
            throw Error{fmt::format("cannot pack the report: {}", archive_error_string(writer.get()))};
    };
    const auto append = [](struct archive*, void* target, const void* data, size_t size) {
        ByteWriter{*static_cast<ByteVector*>(target)}.bytes({static_cast<const uint8_t*>(data), size});
        return static_cast<la_ssize_t>(size);
    };
    check(archive_write_set_format_ustar(writer.get()));
    check(archive_write_add_filter_gzip(writer.get()));
    check(archive_write_set_bytes_in_last_block(writer.get(), 1));
    check(archive_write_open(writer.get(), &packed, nullptr, append, nullptr));
    for (const auto& [name, content] : files_) {
        const Owned<archive_entry, archive_entry_free> entry{archive_entry_new()};
        archive_entry_set_pathname(entry.get(), ("plugbridge-report/" + name).c_str());
        archive_entry_set_mode(entry.get(), AE_IFREG | 0644);
        archive_entry_set_mtime(entry.get(), std::time(nullptr), 0);
        archive_entry_set_size(entry.get(), std::ssize(content));
        check(archive_write_header(writer.get(), entry.get()));
        check(archive_write_data(writer.get(), content.data(), content.size()));
    }
    check(archive_write_close(writer.get()));
    return packed;
}

std::string serviceLog() {
    constexpr uint64_t kMostLines = 2000;
    constexpr std::string_view kField = "MESSAGE=";
    std::string log;
    sd_journal* journal = nullptr;
    const int opened = sd_journal_open(&journal, SD_JOURNAL_LOCAL_ONLY);
    const Owned<sd_journal, sd_journal_close> owner{journal};
    if (opened >= 0 && sd_journal_add_match(journal, "_SYSTEMD_UNIT=plugbridge.service", 0) >= 0 &&
        sd_journal_seek_tail(journal) >= 0) {
        for (int more = sd_journal_previous_skip(journal, kMostLines); more > 0;
             more = sd_journal_next(journal)) {
            const void* data = nullptr;
            size_t size = 0;
            uint64_t microseconds = 0;
            sd_id128_t boot;
            if (sd_journal_get_data(journal, "MESSAGE", &data, &size) >= 0 &&
                sd_journal_get_monotonic_usec(journal, &microseconds, &boot) >= 0)
                log += fmt::format(
                    "[{:12.3f}] {}\n", static_cast<double>(microseconds) / 1e6,
                    printable(std::string_view{static_cast<const char*>(data), size}.substr(kField.size())));
        }
    }
    return log.empty()
               ? "The journal has nothing of plugbridge.service that this user may read. With sudo it may.\n"
               : log;
}

} // namespace pb::cli
