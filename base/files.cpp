#include "base/files.hpp"

#include "base/error.hpp"
#include "base/ownership.hpp"
#include "base/text.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>

#include <array>
#include <charconv>
#include <utility>

namespace pb {
namespace {

constexpr mode_t kFileMode = 0666; // Less the umask.

Error fileError(std::string_view verb, const Path& path, int code) {
    std::string_view cure;
    if (code == ENOENT || code == ENOTDIR || code == EISDIR)
        cure = "check the path";
    else if (code == EACCES || code == EPERM || code == EROFS)
        cure = "check its permissions, or use another path";
    else if (code == ENOSPC || code == EDQUOT)
        cure = "free some disk space";
    return systemError(fmt::format("{} {}", verb, path.string()), code, cure);
}

void syncFolderOf(const Path& path) {
    const Path folder = path.has_parent_path() ? path.parent_path() : ".";
    if (const UniqueFd fd{::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)})
        ::fsync(fd.get());
}

/// The entries of /proc/PID/fd look like links, but stand for open files.
bool isDescriptorEntry(const Path& path) {
    std::error_code missing;
    const Path folder = std::filesystem::canonical(path.parent_path(), missing);
    return folder.filename() == "fd" && folder.string().starts_with("/proc/");
}

/// Where the links at the end of `path` lead, though nothing may be there yet.
Path behindLinks(Path path) {
    constexpr int kMostLinks = 40; // As in the kernel.
    for (int followed = 0; followed < kMostLinks; ++followed) {
        std::error_code noLink;
        const Path next = std::filesystem::read_symlink(path, noLink);
        if (noLink || isDescriptorEntry(path))
            return path;
        path = path.parent_path() / next;
    }
    throw fileError("write", path, ELOOP);
}

void writeInPlace(const Path& path, Bytes content) {
    const UniqueFd fd{::open(path.c_str(), O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC)};
    if (!fd || !writeAll(fd.get(), content))
        throw fileError("write", path, errno);
}

Error largerThan(size_t limit, const Path& path) {
    return Error{fmt::format("{} is larger than the limit of {} bytes", path.string(), limit),
                 "check that it is the right file"};
}

/// A negative time is no limit.
bool awaitInput(int fd, int milliseconds) {
    pollfd watched{.fd = fd, .events = POLLIN};
    return TEMP_FAILURE_RETRY(::poll(&watched, 1, milliseconds)) != 0;
}

} // namespace

ByteVector readFile(const Path& path, size_t limit) {
    // Opening a FIFO would otherwise wait for a writer for ever. One that has come may take its time.
    constexpr int kWriterDeadlineMs = 3000;
    const bool standardInput = path == "-";
    const UniqueFd fd{standardInput ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                    : ::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
    struct stat status{};
    if (!fd || ::fstat(fd.get(), &status) != 0)
        throw fileError("read", path, errno);
    if (S_ISREG(status.st_mode) && std::cmp_greater(status.st_size, limit))
        throw largerThan(limit, path);
    bool writerSeen = standardInput || !S_ISFIFO(status.st_mode) || awaitInput(fd.get(), kWriterDeadlineMs);

    ByteVector content;
    std::array<uint8_t, 16384> chunk{};
    while (const ssize_t count = TEMP_FAILURE_RETRY(::read(fd.get(), chunk.data(), chunk.size()))) {
        writerSeen = true;
        if (count > 0)
            content.insert(content.end(), chunk.begin(), chunk.begin() + count);
        else if (errno == EAGAIN)
            awaitInput(fd.get(), -1);
        else
            throw fileError("read", path, errno);
        if (content.size() > limit)
            throw largerThan(limit, path);
    }
    if (!writerSeen)
        throw Error{path.string() + " is a FIFO that nothing writes to",
                    "start its writer first, or use a plain file"};
    return content;
}

std::string readAttribute(const Path& path) {
    const UniqueFd fd{::open(path.c_str(), O_RDONLY | O_CLOEXEC)};
    std::array<char, 4096> page{};
    const ssize_t count = fd ? ::read(fd.get(), page.data(), page.size()) : -1;
    return count > 0 ? std::string{trimmed({page.data(), static_cast<size_t>(count)})} : std::string{};
}

bool writeAttribute(const Path& path, std::string_view value) {
    const UniqueFd fd{::open(path.c_str(), O_WRONLY | O_CLOEXEC)};
    return fd && writeAll(fd.get(), asBytes(value));
}

bool writeAll(int fd, Bytes bytes) {
    while (!bytes.empty()) {
        const ssize_t count = TEMP_FAILURE_RETRY(::write(fd, bytes.data(), bytes.size()));
        if (count < 0)
            return false;
        bytes = bytes.subspan(static_cast<size_t>(count));
    }
    return true;
}

std::optional<int> outputDescriptor(const Path& path) {
    if (path == "-")
        return STDOUT_FILENO;
    const Path target = behindLinks(path);
    const std::string name = target.filename();
    int number = 0;
    std::error_code missing;
    if (!std::filesystem::equivalent(target.parent_path(), "/proc/self/fd", missing) ||
        std::from_chars(name.data(), name.data() + name.size(), number).ec != std::errc{})
        return std::nullopt;
    return number;
}

bool isStandardOutput(const Path& path) {
    return outputDescriptor(path) == STDOUT_FILENO;
}

void replaceFile(const Path& path, Bytes content, Durability durability) {
    if (const auto descriptor = outputDescriptor(path)) {
        if (!writeAll(*descriptor, content)) {
            const int code = errno;
            throw fileError("write", path == "-" ? "standard output" : path, code);
        }
        return;
    }

    const Path target = behindLinks(path);
    struct stat old{};
    const bool exists = ::stat(target.c_str(), &old) == 0;
    if (exists && (!S_ISREG(old.st_mode) || isDescriptorEntry(target))) {
        writeInPlace(path, content);
        return;
    }

    const Path draft = target.parent_path() / fmt::format(".{}.{}", target.filename().string(), ::gettid());
    ::unlink(draft.c_str());
    const UniqueFd fd{::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, kFileMode)};
    const bool replaced = fd && (!exists || ::fchmod(fd.get(), old.st_mode & ACCESSPERMS) == 0) &&
                          writeAll(fd.get(), content) &&
                          (durability == Durability::Cached || ::fsync(fd.get()) == 0) &&
                          ::rename(draft.c_str(), target.c_str()) == 0;
    if (!replaced) {
        const int code = errno;
        ::unlink(draft.c_str());
        throw fileError("write", path, code);
    }
    if (durability == Durability::OnDisk)
        syncFolderOf(target);
}

} // namespace pb
