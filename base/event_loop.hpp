#pragma once

#include "base/clock.hpp"
#include "base/mutex.hpp"
#include "base/ownership.hpp"

#include <systemd/sd-event.h>

#include <atomic>
#include <exception>
#include <functional>
#include <memory>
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
    Mutex mutex_;
    std::vector<Task> posted_ PB_GUARDED_BY(mutex_);
    UniqueFd wakeUp_;
    Source wakeUpWatch_;
};

/// The one way to call back an object that may have gone: tasks do nothing once their scope has ended.
/// Destroy it on the loop's thread, after the threads that post through it.
class TaskScope : Pinned {
public:
    explicit TaskScope(EventLoop& loop) : loop_{loop} {}
    ~TaskScope() { cancelPending(); }

    /// Wraps a callback that somebody else will run on the loop. Any thread.
    template <typename Callback>
    auto guard(Callback callback) const {
        return [epoch = epoch_, madeIn = epoch_->load(),
                callback = std::move(callback)](const auto&... arguments) {
            if (*epoch == madeIn)
                callback(arguments...);
        };
    }
    /// Any thread.
    void post(Task task) { loop_.post(guard(std::move(task))); }
    /// Drops what has been posted or guarded so far. The loop's thread only.
    void cancelPending() { ++*epoch_; }

private:
    EventLoop& loop_;
    const std::shared_ptr<std::atomic<uint64_t>> epoch_ = std::make_shared<std::atomic<uint64_t>>();
};

} // namespace pb
