#pragma once

#include "base/clock.hpp"
#include "base/mutex.hpp"

#include <fmt/format.h>

#include <string>
#include <string_view>

namespace pb {

/// Numbered as syslog's priorities.
enum class LogLevel { Error = 3, Warning = 4, Info = 6, Debug = 7 };

void setLogLevel(LogLevel level);

/// Writes "subject: message" lines to standard error, with priorities when that is the journal.
/// Each logger has its own allowance, so a noisy device cannot drown out the others. Any thread.
class Logger {
public:
    explicit Logger(std::string subject) : subject_{std::move(subject)} {}

    template <typename... Args>
    void error(fmt::format_string<Args...> format, Args&&... args) {
        write(LogLevel::Error, patternOf(format), fmt::make_format_args(args...));
    }
    template <typename... Args>
    void warn(fmt::format_string<Args...> format, Args&&... args) {
        write(LogLevel::Warning, patternOf(format), fmt::make_format_args(args...));
    }
    template <typename... Args>
    void info(fmt::format_string<Args...> format, Args&&... args) {
        write(LogLevel::Info, patternOf(format), fmt::make_format_args(args...));
    }
    template <typename... Args>
    void debug(fmt::format_string<Args...> format, Args&&... args) {
        write(LogLevel::Debug, patternOf(format), fmt::make_format_args(args...));
    }

private:
    /// fmt 9 has no get(), and 12.2 deprecates the conversion.
    template <typename Format>
    static fmt::string_view patternOf(const Format& format) {
#if FMT_VERSION >= 100000
        return format.get();
#else
        return format;
#endif
    }

    void write(LogLevel level, fmt::string_view format, fmt::format_args args);
    bool admit();
    void print(LogLevel level, std::string_view message) const;

    const std::string subject_;
    Mutex mutex_;
    TimePoint windowStart_ PB_GUARDED_BY(mutex_);
    unsigned linesInWindow_ PB_GUARDED_BY(mutex_) = 0;
};

} // namespace pb
