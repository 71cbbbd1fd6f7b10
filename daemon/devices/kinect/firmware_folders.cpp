#include "daemon/devices/kinect/firmware_folders.hpp"

#include <sys/inotify.h>

#include <array>

namespace pb::kinect {
namespace {

/// Installing a file takes several steps.
constexpr auto kLull = 200ms;

/// kinect-audio-setup puts its file in /lib/firmware/kinect.
std::vector<Path> withKinectFolders(std::span<const std::string> folders) {
    std::vector<Path> all;
    for (const std::string& folder : folders)
        all.insert(all.end(), {Path{folder} / "kinect", Path{folder}});
    return all;
}

} // namespace

FirmwareFolders::FirmwareFolders(EventLoop& loop, std::span<const std::string> folders, Task changed)
    : loop_{loop},
      folders_{withKinectFolders(folders)},
      changed_{std::move(changed)},
      inotify_{::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)} {
    if (!inotify_)
        return; // New files then wait for a replug.
    addWatches();
    watch_ = loop_.watch(inotify_.get(), EPOLLIN, [this](uint32_t) { onEvents(); });
}

std::optional<Path> FirmwareFolders::find(std::initializer_list<std::string_view> names) const {
    for (const Path& folder : folders_) {
        for (const std::string_view name : names) {
            if (std::error_code unreadable; std::filesystem::is_regular_file(folder / name, unreadable))
                return folder / name;
        }
    }
    return std::nullopt;
}

/// A folder that does not exist yet is awaited in the nearest one above it that does.
void FirmwareFolders::addWatches() {
    constexpr uint32_t kChanges = IN_CREATE | IN_CLOSE_WRITE | IN_MOVED_TO | IN_ATTRIB | IN_DELETE;
    for (Path folder : folders_) {
        while (::inotify_add_watch(inotify_.get(), folder.c_str(), kChanges) < 0 &&
               folder.has_relative_path())
            folder = folder.parent_path();
    }
}

void FirmwareFolders::onEvents() {
    alignas(inotify_event) std::array<char, 4096> events{};
    while (::read(inotify_.get(), events.data(), events.size()) > 0) {
    }
    lull_ = loop_.after(kLull, [this] {
        addWatches();
        changed_();
    });
}

} // namespace pb::kinect
