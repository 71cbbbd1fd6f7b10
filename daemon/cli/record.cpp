#include "base/event_loop.hpp"
#include "base/files.hpp"
#include "base/text.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/recording/format.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <sys/socket.h>
#include <sys/stat.h>

#include <csignal>

namespace pb::cli {
namespace {

constexpr mode_t kOwnerOnly = 0600;

/// Opened before the device is disturbed, and changed only once the daemon has agreed.
class RecordingFile : Pinned {
public:
    RecordingFile(const std::string& path, bool replace) : path_{path}, name_{printable(path)} {
        std::error_code missing;
        if (const auto descriptor = outputDescriptor(path)) {
            name_ = path == "-" ? "standard output" : name_;
            fd_ = UniqueFd{::fcntl(*descriptor, F_DUPFD_CLOEXEC, 0)};
        } else if (std::filesystem::is_other(path, missing)) {
            fd_ = UniqueFd{::open(path.c_str(), O_WRONLY | O_NOCTTY | O_CLOEXEC)};
        } else {
            openPlainFile(replace);
        }
        if (const int code = errno; !fd_)
            throw systemError("create " + name_, code);
    }

    ~RecordingFile() {
        if (leftEmpty_)
            ::unlink(path_.c_str());
    }

    const std::string& name() const { return name_; }

    void write(Bytes bytes) {
        leftEmpty_ = false;
        // It will hold pictures and sound, whatever it held before.
        const bool emptied = !std::exchange(holdsOldContent_, false) ||
                             (::fchmod(fd_.get(), kOwnerOnly) == 0 && ::ftruncate(fd_.get(), 0) == 0);
        if (!emptied || !writeAll(fd_.get(), bytes)) {
            const int code = errno;
            throw systemError("write " + name_, code);
        }
    }

private:
    void openPlainFile(bool replace) {
        fd_ = UniqueFd{::open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, kOwnerOnly)};
        leftEmpty_ = static_cast<bool>(fd_);
        if (fd_ || errno != EEXIST)
            return;
        if (!replace)
            throw Error{name_ + " exists", "choose another name, or add --force to replace it"};
        fd_ = UniqueFd{::open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, kOwnerOnly)};
        holdsOldContent_ = true;
    }

    const std::string path_;
    std::string name_;
    UniqueFd fd_;
    bool leftEmpty_ = false;
    bool holdsOldContent_ = false;
};

/// Copies the traffic until the daemon ends it, which the first signal asks for. The second gives up.
class Receiver : Pinned {
public:
    /// Returns the daemon's report, or null if there is none.
    nlohmann::json receive(RecordingSockets sockets, RecordingFile& file) {
        sockets_ = std::move(sockets);
        const auto traffic = loop_.watch(sockets_.traffic.get(), EPOLLIN, [&](uint32_t) {
            if (const Bytes bytes = readFrom(sockets_.traffic); !bytes.empty())
                file.write(bytes);
            else
                loop_.quit();
        });
        loop_.run();
        if (!failure_.empty())
            throw Error{failure_};
        const auto report = nlohmann::json::parse(asText(readFrom(sockets_.report)), nullptr, false);
        return report.is_object() ? report : nlohmann::json{};
    }

private:
    static constexpr size_t kChunkBytes = 0x40000;

    Bytes readFrom(const UniqueFd& socket) {
        const ssize_t size = ::recv(socket.get(), chunk_.data(), chunk_.size(), MSG_DONTWAIT);
        return Bytes{chunk_}.first(std::max<ssize_t>(size, 0));
    }

    EventLoop::Source stopOn(int signal) {
        return loop_.onSignal(signal, [this] {
            if (std::exchange(stopping_, true))
                loop_.quit();
            ::shutdown(sockets_.report.get(), SHUT_WR);
        });
    }

    RecordingSockets sockets_;
    ByteVector chunk_ = ByteVector(kChunkBytes);
    bool stopping_ = false;
    std::string failure_;
    EventLoop loop_{[this](const std::exception& error) {
        failure_ = error.what();
        loop_.quit();
    }};
    std::array<EventLoop::Source, 3> signals_{stopOn(SIGINT), stopOn(SIGTERM), stopOn(SIGHUP)};
};

void summarise(const nlohmann::json& report, const std::string& file) {
    const std::string reason = report.value("reason", "");
    const auto megabytes = report.value("bytes", 0.0) / recording::kMegabyte;
    fmt::print(stderr, "Saved {} packets, {:.1f} MB, to {}{}.\n", report.value("packets", uint64_t{}),
               megabytes, file, reason == "size" ? ", and stopped at --max-size" : "");
    if (const auto dropped = report.value("dropped", uint64_t{}); dropped > 0)
        fmt::print(stderr, "{} more were dropped, as they came faster than the file took them.\n", dropped);
}

int runRecord(const Arguments& arguments) {
    const std::string device = arguments.text("DEVICE");
    const std::string path = arguments.text("FILE");
    if (isStandardOutput(path) && (arguments.has("--json") || ::isatty(STDOUT_FILENO) != 0))
        throw UsageError{"a recording needs standard output to itself",
                         "name a file, or use a pipe without --json"};
    const auto megabytes = arguments.integer("--max-size", 1, recording::kMostMegabytes);
    const auto seconds = arguments.has("--seconds") ? arguments.integer("--seconds", 1, INT32_MAX) : 0;

    DaemonClient daemon{arguments};
    RecordingFile file{path, arguments.has("--force")};
    Receiver receiver;
    RecordingSockets sockets = daemon.record(device, megabytes, seconds);
    fmt::print(
        stderr,
        "Recording {} from its start-up. Now do what goes wrong, then press Ctrl-C.\n"
        "The file will hold the pictures and sound that pass meanwhile, and the device's serial number.\n",
        printable(device));

    nlohmann::json report = receiver.receive(std::move(sockets), file);
    if (report.is_null())
        throw Error{fmt::format("the recording was cut short, and {} has what came before", file.name()),
                    "if plugbridged crashed, send it with the output of `journalctl -u plugbridge`"};
    summarise(report, file.name());
    if (arguments.has("--json")) {
        report["device"] = printable(device);
        report["file"] = file.name();
        printJson(report);
    }
    return kExitSuccess;
}

} // namespace

Command recordCommand() {
    return {
        .name = "record",
        .summary = "Save a device's traffic for a bug report",
        .description =
            "Restarts the device's driver, and saves all that passes between them as pcapng, which Wireshark "
            "opens and `plugbridged --replay` runs. Programs that read the device keep their nodes. It ends "
            "at "
            "Ctrl-C or at a limit.\n"
            "The file holds the pictures and sound that pass meanwhile.\n"
            "Needs root or the video group.",
        .parameters = {{.name = "DEVICE",
                        .help = "A name from `plugbridge list`, or the port of a device that failed to start",
                        .completion = Completion::Device},
                       {.name = "FILE",
                        .help = "A new .pcapng file, or - for standard output",
                        .completion = Completion::File},
                       {.name = "--max-size",
                        .help = "Stop before the file has this many megabytes",
                        .value = "MB",
                        .defaultText = "200"},
                       {.name = "--seconds", .help = "Stop after this time", .value = "COUNT"},
                       {.name = "--force", .help = "Replace FILE if it exists"},
                       jsonFlag()},
        .examples = {{"plugbridge record kinect0 fault.pcapng", "Record until Ctrl-C."},
                     {"plugbridge record 1-2.3 fault.pcapng --seconds 10",
                      "Record a device that `plugbridge status` shows only by its port."}},
        .run = runRecord,
    };
}

} // namespace pb::cli
