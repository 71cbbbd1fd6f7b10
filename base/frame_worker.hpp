#pragma once

#include "base/heartbeat.hpp"
#include "base/mutex.hpp"
#include "base/priority.hpp"
#include "base/thread.hpp"

#include <condition_variable>
#include <utility>

namespace pb {

/// A thread behind a newest-frame mailbox. Three frames change places, so nothing is copied or
/// allocated, and the producer never waits for the consumer.
template <typename Frame>
class FrameWorker {
public:
    /// `consume` runs on the worker's thread and must not throw.
    FrameWorker(std::string name, const Frame& blank, std::function<void(Frame&)> consume)
        : waiting_{blank},
          current_{blank},
          consume_{std::move(consume)},
          thread_{startThread(std::move(name), [this](const std::stop_token& stop) { run(stop); })} {}

    /// Takes `frame` and leaves a spare in its place. False if that displaced a frame that was never
    /// consumed.
    bool hand(Frame& frame) {
        MutexLock lock{mutex_};
        std::swap(frame, waiting_);
        const bool displaced = std::exchange(fresh_, true);
        lock.unlock();
        arrived_.notify_one();
        return !displaced;
    }

private:
    void run(const std::stop_token& stop) {
        raiseShare();
        MutexLock lock{mutex_};
        while (arrived_.wait(lock, stop, [this]() PB_REQUIRES(mutex_) { return fresh_; })) {
            std::swap(current_, waiting_);
            fresh_ = false;
            lock.unlock();
            heartbeat();
            consume_(current_);
            pauseHeartbeat();
            lock.lock();
        }
    }

    Mutex mutex_;
    std::condition_variable_any arrived_;
    Frame waiting_ PB_GUARDED_BY(mutex_);
    Frame current_;
    bool fresh_ PB_GUARDED_BY(mutex_) = false;
    std::function<void(Frame&)> consume_;
    std::jthread thread_; // Last: it ends before what it uses.
};

} // namespace pb
