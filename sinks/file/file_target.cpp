#include "sinks/file/file_target.hpp"

#include "base/error.hpp"
#include "base/heartbeat.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <array>

namespace pb {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kFolderCure = "give --files a folder that you may write to";
constexpr std::string_view kReaderCure = "keep a program reading that FIFO";

/// `path` with the first number from `number` up that gives a free name. `pattern` takes stem, number,
/// extension.
Path freeName(const Path& path, std::string_view pattern, unsigned& number) {
    while (true) {
        Path name = path.parent_path() / fmt::format(fmt::runtime(pattern), path.stem().string(), number++,
                                                     path.extension().string());
        if (!fs::exists(name))
            return name;
    }
}

/// Moves an earlier recording out of the way.
void setAside(const Path& path) {
    std::error_code error;
    if (!fs::is_regular_file(fs::symlink_status(path, error)) || fs::is_empty(path, error))
        return;
    unsigned number = 1;
    fs::rename(path, freeName(path, "{}.{}{}", number), error);
    if (error)
        throw systemError("move the earlier " + path.string(), error.value(), kFolderCure);
}

/// Nothing waits for a FIFO in the file's place: without a reader that keeps up, it fails.
class RecordingFile : public FileTarget {
public:
    explicit RecordingFile(Path path) : path_{std::move(path)} {
        setAside(path_);
        constexpr mode_t kMode = 0666;
        fd_ = UniqueFd{::open(path_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_NONBLOCK | O_CLOEXEC, kMode)};
        if (const int code = errno; !fd_)
            throw systemError("create " + path_.string(), code, code == ENXIO ? kReaderCure : kFolderCure);
    }

    void write(Bytes bytes) override {
        if (writeAll(fd_.get(), bytes))
            return;
        const int code = errno;
        throw systemError("write " + path_.string(), code,
                          code == EPIPE || code == EAGAIN ? kReaderCure : "free some disk space");
    }

private:
    Path path_;
    UniqueFd fd_;
};

class NumberedFiles : public FileTarget {
public:
    explicit NumberedFiles(Path path) : path_{std::move(path)} {}

    void write(Bytes bytes) override {
        last_ = freeName(path_, "{}-{:06}{}", next_);
        replaceFile(last_, bytes);
    }

    std::string lastFile() const override { return last_.filename(); }

private:
    Path path_;
    Path last_;
    unsigned next_ = 1;
};

class Fifo : public FileTarget {
public:
    explicit Fifo(UniqueFd fifo) : fifo_{std::move(fifo)}, abandoned_{::eventfd(0, EFD_CLOEXEC)} {
        if (!abandoned_)
            throw systemError("write to a FIFO");
    }

    void write(Bytes bytes) override {
        while (!bytes.empty()) {
            const ssize_t count = ::write(fifo_.get(), bytes.data(), bytes.size());
            if (count >= 0)
                bytes = bytes.subspan(static_cast<size_t>(count));
            else if (errno != EAGAIN || !waitForRoom())
                return;
        }
    }

    void abandon() override { ::eventfd_write(abandoned_.get(), 1); }

private:
    /// A paused reader is waited for as long as it stays: half a frame would spoil all that follow.
    bool waitForRoom() {
        std::array<pollfd, 2> events{{{fifo_.get(), POLLOUT, 0}, {abandoned_.get(), POLLIN, 0}}};
        pauseHeartbeat();
        ::poll(events.data(), events.size(), -1);
        heartbeat();
        return events[1].revents == 0;
    }

    UniqueFd fifo_;
    UniqueFd abandoned_;
};

} // namespace

std::unique_ptr<FileTarget> createRecordingFile(const Path& path) {
    return std::make_unique<RecordingFile>(path);
}

std::unique_ptr<FileTarget> createNumberedFiles(const Path& path) {
    return std::make_unique<NumberedFiles>(path);
}

std::unique_ptr<FileTarget> adoptFifo(UniqueFd fifo) {
    return std::make_unique<Fifo>(std::move(fifo));
}

} // namespace pb
