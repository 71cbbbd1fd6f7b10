#pragma once

#include "base/ownership.hpp"

#include <fmt/format.h>

namespace pb::cli {

/// One line on standard error, if that is a terminal.
class ProgressBar : Pinned {
public:
    explicit ProgressBar(size_t total) : total_{total} {}
    ~ProgressBar() {
        if (drawn_)
            std::fputc('\n', stderr);
    }

    void show(size_t done, std::string_view what) {
        constexpr size_t kWidth = 40;
        drawn_ = ::isatty(STDERR_FILENO) != 0;
        if (drawn_)
            fmt::print(stderr, "\r[{:<{}}] {}/{} {}", std::string(kWidth * done / total_, '#'), kWidth, done,
                       total_, what);
    }

    /// Makes room for other output.
    void erase() {
        if (std::exchange(drawn_, false))
            std::fputs("\r\033[K", stderr);
    }

private:
    size_t total_;
    bool drawn_ = false;
};

} // namespace pb::cli
