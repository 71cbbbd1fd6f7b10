#pragma once

#include "base/event_loop.hpp"
#include "base/files.hpp"

#include <array>
#include <optional>

namespace pb::kinect {

/// Where kinect-audio-setup and libfreenect leave firmware, best first.
inline constexpr std::array kSystemFirmwareFolders{"/lib/firmware", "/usr/local/share/libfreenect",
                                                   "/usr/share/libfreenect"};
/// The name that UACFirmware has in the beta SDK, which some guides keep.
constexpr std::string_view kBetaUacFirmwareFile = "UACFirmware.C9C6E852_35A3_41DC_A57D_BDDEB43DFD04";

/// The places where users put firmware files: the daemon's folders, and one called "kinect" in each.
class FirmwareFolders : Pinned {
public:
    /// `changed` runs on the loop once a file may have come or changed, also in a folder made since.
    FirmwareFolders(EventLoop& loop, std::span<const std::string> folders, Task changed);

    /// The first of `names` in the best folder that has any of them.
    std::optional<Path> find(std::initializer_list<std::string_view> names) const;

private:
    void addWatches();
    void onEvents();

    EventLoop& loop_;
    std::vector<Path> folders_;
    Task changed_;
    UniqueFd inotify_;
    EventLoop::Source watch_;
    EventLoop::Source lull_;
};

} // namespace pb::kinect
