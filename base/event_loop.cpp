#include "base/event_loop.hpp"

#include "base/error.hpp"
#include "base/heartbeat.hpp"
#include "base/log.hpp"

#include <sys/eventfd.h>

#include <csignal>

namespace pb {
namespace {

/// sd-event's default would let a timer fire 250 ms late.
constexpr uint64_t kTimerAccuracyUs = 100;

/// What a source calls. The source owns it, and sd-event keeps a source alive while it is dispatched.
struct Handler {
    EventLoop& loop;
    std::function<void(uint32_t)> callback;
    Duration period{};

    int operator()(uint32_t events = 0) {
        loop.guarded([&] { callback(events); });
        return 0;
    }
};

Handler& handlerAt(void* userdata) {
    return *static_cast<Handler*>(userdata);
}

EventLoop::Source adopt(sd_event_source* source, Handler handler) {
    EventLoop::Source owned{source};
    sd_event_source_set_userdata(source, std::make_unique<Handler>(std::move(handler)).release());
    sd_event_source_set_destroy_callback(
        source, [](void* userdata) { const std::unique_ptr<Handler> ended{&handlerAt(userdata)}; });
    return owned;
}

uint64_t microseconds(Duration duration) {
    return std::chrono::ceil<std::chrono::microseconds>(std::max(duration, Duration::zero())).count();
}

int onTimer(sd_event_source* source, uint64_t dueUs, void* userdata) {
    Handler& handler = handlerAt(userdata);
    if (handler.period != Duration::zero()) {
        // Keep the beat, but do not make up for ticks that a blocking command swallowed.
        const uint64_t nowUs = microseconds(Clock::now().time_since_epoch());
        const uint64_t periodUs = microseconds(handler.period);
        sd_event_source_set_time(source, dueUs + periodUs > nowUs ? dueUs + periodUs : nowUs + periodUs);
        sd_event_source_set_enabled(source, SD_EVENT_ONESHOT);
    }
    return handler();
}

std::function<void(uint32_t)> ignoringEvents(Task task) {
    return [task = std::move(task)](uint32_t) { task(); };
}

} // namespace

EventLoop::EventLoop(ErrorHandler onError)
    : onError_{std::move(onError)}, wakeUp_{::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)} {
    if (!wakeUp_)
        throw systemError("create an event loop");
    sd_event* event = nullptr;
    checked(sd_event_new(&event), "create an event loop");
    event_.reset(event);
    wakeUpWatch_ = watch(wakeUp_.get(), EPOLLIN, [this](uint32_t) { runPosted(); });
}

EventLoop::Source EventLoop::after(Duration delay, Task task) {
    return timer(delay, Duration::zero(), std::move(task));
}

EventLoop::Source EventLoop::every(Duration period, Task task) {
    return timer(period, period, std::move(task));
}

EventLoop::Source EventLoop::timer(Duration delay, Duration period, Task task) {
    const uint64_t dueUs = microseconds((Clock::now() + delay).time_since_epoch());
    sd_event_source* source = nullptr;
    checked(sd_event_add_time(handle(), &source, CLOCK_MONOTONIC, dueUs, kTimerAccuracyUs, onTimer, nullptr),
            "start a timer");
    return adopt(source, {*this, ignoringEvents(std::move(task)), period});
}

EventLoop::Source EventLoop::watch(int fd, uint32_t events, std::function<void(uint32_t)> callback) {
    const auto onEvents = [](sd_event_source*, int, uint32_t occurred, void* userdata) {
        return handlerAt(userdata)(occurred);
    };
    sd_event_source* source = nullptr;
    checked(sd_event_add_io(handle(), &source, fd, events, onEvents, nullptr), "watch a descriptor");
    return adopt(source, {*this, std::move(callback)});
}

EventLoop::Source EventLoop::onSignal(int signal, Task task) {
    sigset_t signals{};
    sigemptyset(&signals);
    sigaddset(&signals, signal);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);

    const auto onRaised = [](sd_event_source*, const signalfd_siginfo*, void* userdata) {
        return handlerAt(userdata)();
    };
    sd_event_source* source = nullptr;
    checked(sd_event_add_signal(handle(), &source, signal, onRaised, nullptr), "handle a signal");
    return adopt(source, {*this, ignoringEvents(std::move(task))});
}

void EventLoop::post(Task task) {
    const MutexLock lock{mutex_};
    posted_.push_back(std::move(task));
    ::eventfd_write(wakeUp_.get(), 1);
}

void EventLoop::runPosted() {
    std::vector<Task> tasks;
    {
        const MutexLock lock{mutex_};
        eventfd_t count = 0;
        ::eventfd_read(wakeUp_.get(), &count);
        tasks.swap(posted_);
    }
    for (const Task& task : tasks) {
        heartbeat();
        guarded(task);
    }
}

void EventLoop::run() {
    quitting_ = false;
    while (!quitting_) {
        heartbeat();
        checked(sd_event_run(handle(), microseconds(kIdleHeartbeatInterval)), "run the event loop");
    }
    pauseHeartbeat();
}

void EventLoop::quit() {
    post([this] { quitting_ = true; });
}

void EventLoop::guarded(const Task& task) noexcept {
    try {
        task();
    } catch (const std::exception& error) {
        static Logger log{"plugbridge"};
        if (onError_)
            onError_(error);
        else
            log.error("{}", error.what());
    }
}

} // namespace pb
