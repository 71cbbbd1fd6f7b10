#pragma once

#include <unistd.h>

#include <memory>
#include <utility>

namespace pb {

/// Base of objects that callbacks or threads point at, and of interfaces: they never copy or move.
class Pinned {
public:
    Pinned(const Pinned&) = delete;
    Pinned& operator=(const Pinned&) = delete;

protected:
    Pinned() = default;
    ~Pinned() = default;
};

template <auto release>
struct Releaser {
    template <typename T>
    void operator()(T* handle) const noexcept {
        release(handle);
    }
};

/// Owns a C library's handle: `Owned<sd_event, sd_event_unref>`.
template <typename T, auto release>
using Owned = std::unique_ptr<T, Releaser<release>>;

/// Owns a file descriptor.
class UniqueFd {
public:
    UniqueFd() = default;
    explicit UniqueFd(int fd) : fd_{fd} {}
    UniqueFd(UniqueFd&& other) noexcept : fd_{other.release()} {}
    UniqueFd& operator=(UniqueFd other) noexcept {
        std::swap(fd_, other.fd_);
        return *this;
    }
    ~UniqueFd() {
        if (fd_ >= 0)
            ::close(fd_);
    }

    int get() const { return fd_; }
    int release() { return std::exchange(fd_, -1); }
    explicit operator bool() const { return fd_ >= 0; }

private:
    int fd_ = -1;
};

} // namespace pb
