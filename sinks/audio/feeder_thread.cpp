#include "sinks/audio/feeder_thread.hpp"

#include "base/heartbeat.hpp"
#include "base/priority.hpp"
#include "base/thread.hpp"

namespace pb {
namespace {

/// As much as the largest `audio-buffer` rides out.
constexpr Duration kLongestFeederStall = 2s;

} // namespace

FeederThread::FeederThread(CableInput& cable, const AudioFormat& format, const AudioSink::Events& events)
    : cable_{cable},
      events_{events},
      frameBytes_{format.frameBytes()},
      backlogBytes_{format.framesIn(kLongestFeederStall) * frameBytes_},
      feeder_{cable, format} {
    waiting_.frames.reserve(backlogBytes_);
    thread_ = startThread("sound", [this](const std::stop_token& stop) { run(stop); });
}

void FeederThread::write(Bytes frames, Duration jitterBuffer) {
    MutexLock lock{mutex_};
    if (!inUse_)
        return;
    if (waiting_.frames.size() + frames.size() > backlogBytes_) {
        events_.dropped(frames.size() / frameBytes_);
        return;
    }
    waiting_.frames.insert(waiting_.frames.end(), frames.begin(), frames.end());
    waiting_.jitterBuffer = jitterBuffer;
    lock.unlock();
    ordered_.notify_one();
}

bool FeederThread::setInUse(bool inUse) {
    const MutexLock lock{mutex_};
    if (std::exchange(inUse_, inUse) == inUse)
        return false;
    waiting_.frames.clear();
    waiting_.reset = true;
    ordered_.notify_one();
    return true;
}

void FeederThread::deviceArrived() {
    const MutexLock lock{mutex_};
    waiting_.resetIfDry = true;
    ordered_.notify_one();
}

void FeederThread::run(const std::stop_token& stop) {
    Orders orders;
    orders.frames.reserve(backlogBytes_);
    raisePriority();
    while (take(orders, stop)) {
        heartbeat();
        obey(orders);
        pauseHeartbeat();
    }
}

/// False once stopped.
bool FeederThread::take(Orders& orders, const std::stop_token& stop) {
    orders.frames.clear();
    orders.reset = orders.resetIfDry = false;
    MutexLock lock{mutex_};
    ordered_.wait(lock, stop, [this]() PB_REQUIRES(mutex_) { return !waiting_.empty(); });
    std::swap(orders, waiting_);
    return !stop.stop_requested();
}

void FeederThread::obey(const Orders& orders) {
    if (orders.reset || (orders.resetIfDry && !cable_.level()))
        feeder_.reset();
    if (orders.frames.empty())
        return;
    const CableFeeder::Outcome outcome = feeder_.write(orders.frames, orders.jitterBuffer);
    if (outcome.gap)
        events_.gap();
    if (outcome.dropped > 0)
        events_.dropped(outcome.dropped);
}

} // namespace pb
