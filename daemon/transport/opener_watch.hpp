#pragma once

#include "base/event_loop.hpp"
#include "base/files.hpp"

namespace pb {

/// Counts the other programs that have opened a device node since this was made. It uses inotify, since
/// looking into their descriptors would take a privilege that the service lacks.
class OpenerWatch : Pinned {
public:
    /// `changed` gets the count after each open or close. It is zero also when a program leaves that was
    /// there first. Throws an Error.
    OpenerWatch(EventLoop& loop, Path node, std::function<void(unsigned openers)> changed);

    /// Leaves out an open (1) or a close (-1) that this process has just made.
    void discount(int opens) { balance_ -= opens; }

private:
    void read();

    const Path node_;
    const std::function<void(unsigned)> changed_;
    UniqueFd inotify_;
    int nodeWatch_ = -1;
    int folderWatch_ = -1;
    int balance_ = 0;
    int openers_ = 0;
    EventLoop::Source source_;
};

} // namespace pb
