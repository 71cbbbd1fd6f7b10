#pragma once

#include "sinks/video/loopback_pool.hpp"
#include "sinks/video/video_sink.hpp"

namespace pb {

/// Finds out whether a v4l2loopback node is being read, with no privilege.
///
/// Modules from 0.14 on say so in an event. 0.12.7 has none, and that of 0.13 misses programs that use
/// read(). inotify merges repeated events, so their sum cannot be trusted. There it only prompts a recount:
/// the module admits `max_openers` descriptors, and what this process cannot open, others hold.
class ReaderWatch : Pinned {
public:
    ReaderWatch(EventLoop& loop, const LoopbackPool::Node& node, bool trustUsageEvent,
                std::function<void(ReaderCount)> readersChanged, Task opened);

    /// Runs `reopen`, which gives the node another descriptor.
    void across(const Task& reopen);
    /// A reader has started, and is yet to be reported.
    bool readerIsComing() const;

private:
    void subscribeToUsage();
    void onUsageEvent();
    /// False if there were none.
    bool takeAccesses();
    void scheduleRecount();
    void recount();
    uint32_t drainAccesses();

    EventLoop& loop_;
    const LoopbackPool::Node& node_;
    std::function<void(ReaderCount)> readersChanged_;
    Task opened_;
    bool reportedReaders_ = false;
    UniqueFd inotify_;
    EventLoop::Source accessWatch_;
    EventLoop::Source usageWatch_;
    EventLoop::Source recountTimer_;
};

} // namespace pb
