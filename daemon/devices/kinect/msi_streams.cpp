#include "daemon/devices/kinect/msi_streams.hpp"

#include "base/error.hpp"
#include "base/files.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <optional>

namespace pb::kinect {
namespace {

constexpr int kMsiinfoTimeoutMs = 60'000;

/// Nothing if the writer falls silent or passes the limit.
std::optional<ByteVector> readUntilClosed(int pipe, size_t limit) {
    ByteVector all;
    std::array<uint8_t, 1 << 16> piece{};
    pollfd watched{.fd = pipe, .events = POLLIN};
    while (all.size() <= limit && TEMP_FAILURE_RETRY(::poll(&watched, 1, kMsiinfoTimeoutMs)) > 0) {
        const ssize_t got = TEMP_FAILURE_RETRY(::read(pipe, piece.data(), piece.size()));
        if (got <= 0)
            return all;
        ByteWriter{all}.bytes(Bytes{piece}.first(got));
    }
    return std::nullopt;
}

} // namespace

MsiStreams::MsiStreams(Bytes file) : file_{::memfd_create("msi", MFD_CLOEXEC)} {
    if (!file_ || !writeAll(file_.get(), file))
        throw systemError("hold the installer in memory");
}

Words MsiStreams::names() const {
    Words names = splitWords(asText(runMsiinfo("streams", nullptr)), "\n");
    // Those that describe or sign the installer begin with a control character.
    std::erase_if(names, [](const std::string& name) { return name.front() < ' ' || name.front() == '-'; });
    return names;
}

ByteVector MsiStreams::read(const std::string& name) const {
    return runMsiinfo("extract", name.c_str());
}

ByteVector MsiStreams::runMsiinfo(const char* action, const char* stream) const {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0)
        throw systemError("make a pipe");
    const UniqueFd output{ends[0]};
    UniqueFd childsOutput{ends[1]};

    posix_spawn_file_actions_t files{};
    posix_spawn_file_actions_init(&files);
    const Owned<posix_spawn_file_actions_t, posix_spawn_file_actions_destroy> owner{&files};
    posix_spawn_file_actions_adddup2(&files, file_.get(), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, childsOutput.get(), STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&files, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    const std::array<const char*, 5> line{"msiinfo", action, "/proc/self/fd/0", stream, nullptr};
    pid_t child = 0;
    const int refusal =
        ::posix_spawnp(&child, line[0], &files, nullptr, const_cast<char* const*>(line.data()), environ);
    if (refusal != 0)
        throw systemError("run msiinfo, which reads .msi files", refusal, "run `sudo apt install msitools`");
    childsOutput = {};

    // No stream is larger than its installer.
    std::optional<ByteVector> all = readUntilClosed(output.get(), ::lseek(file_.get(), 0, SEEK_END));
    if (!all)
        ::kill(child, SIGKILL);
    int status = 0;
    TEMP_FAILURE_RETRY(::waitpid(child, &status, 0));
    if (!all || status != 0)
        throw Error{"it is cut short or damaged (msiinfo cannot read it)", "download it again"};
    return std::move(*all);
}

} // namespace pb::kinect
