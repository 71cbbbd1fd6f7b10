#pragma once

#include "base/clock.hpp"
#include "base/ownership.hpp"

#include <systemd/sd-event.h>

#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

namespace pb {

using Task = std::function<void()>;

/// An sd-event loop. It belongs to the thread that runs it: only post() and quit() are for others.
class EventLoop : Pinned {
public:
    /// A timer or watch, which ends when this is destroyed or reassigned, even from its own callback.
    using Source = Owned<sd_event_source, sd_event_source_disable_unref>;
    using ErrorHandler = std::function<void(const std::exception&)>;

    /// `onError` gets whatever a callback throws. Without one it is logged.
    explicit EventLoop(ErrorHandler onError = {});

    [[nodiscard]] Source after(Duration delay, Task task);
    [[nodiscard]] Source every(Duration period, Task task);
    /// `events` is a mask of EPOLLIN and its like. The callback gets those that occurred.
    [[nodiscard]] Source watch(int fd, uint32_t events, std::function<void(uint32_t)> callback);
    /// Blocks the signal in this thread.
    [[nodiscard]] Source onSignal(int signal, Task task);

    /// Runs `task` on the loop, in order. Any thread. Use a TaskScope if its target may die first.
    void post(Task task);

    void run();
    /// Makes run() return once what was posted before has run. Any thread.
    void quit();

    /// Runs a callback of another library as the loop runs its own.
    void guarded(const Task& task) noexcept;
    sd_event* handle() const { return event_.get(); }

private:
    Source timer(Duration delay, Duration period, Task task);
    void runPosted();

    ErrorHandler onError_;
    Owned<sd_event, sd_event_unref> event_;
    bool quitting_ = false;
    std::mutex mutex_;
    std::vector<Task> posted_;
    UniqueFd wakeUp_;
    Source wakeUpWatch_;
};

/// Posts tasks that are dropped if the scope has ended by their turn. Destroy it on the loop's thread,
/// after the threads that post through it.
class TaskScope : Pinned {
public:
    explicit TaskScope(EventLoop& loop) : loop_{loop} {}

    /// Any thread.
    void post(Task task);

private:
    EventLoop& loop_;
    std::shared_ptr<const bool> alive_ = std::make_shared<const bool>(true);
};

} // namespace pb
