#include "base/log.hpp"

#include "base/text.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <cstdlib>

namespace pb {
namespace {

constexpr auto kWindow = 10s;
constexpr unsigned kLinesPerWindow = 40;

std::atomic<LogLevel>& threshold() {
    static std::atomic<LogLevel> level{LogLevel::Info};
    return level;
}

/// The variable is inherited by children whose output goes elsewhere, hence the comparison (systemd.exec).
bool standardErrorIsJournal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status{};
    return stream != nullptr && ::fstat(STDERR_FILENO, &status) == 0 &&
           fmt::format("{}:{}", status.st_dev, status.st_ino) == stream;
}

} // namespace

void setLogLevel(LogLevel level) {
    threshold() = level;
}

void Logger::write(LogLevel level, fmt::string_view format, fmt::format_args args) {
    if (level <= threshold() && (level == LogLevel::Debug || admit()))
        print(level, fmt::vformat(format, args));
}

bool Logger::admit() {
    const MutexLock lock{mutex_};
    if (const auto now = Clock::now(); now - windowStart_ >= kWindow) {
        if (linesInWindow_ > kLinesPerWindow)
            print(LogLevel::Warning,
                  fmt::format("{} messages were left out", linesInWindow_ - kLinesPerWindow));
        windowStart_ = now;
        linesInWindow_ = 0;
    }
    return ++linesInWindow_ <= kLinesPerWindow;
}

void Logger::print(LogLevel level, std::string_view message) const {
    static const bool kToJournal = standardErrorIsJournal();
    const std::string priority = kToJournal ? fmt::format("<{}>", static_cast<int>(level)) : "";
    const std::string line = fmt::format("{}{}: {}\n", priority, printable(subject_), printable(message));
    (void)std::fputs(line.c_str(), stderr);
}

} // namespace pb
