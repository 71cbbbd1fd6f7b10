#include "daemon/devices/wiimote/report_writer.hpp"

#include "base/heartbeat.hpp"
#include "base/thread.hpp"

namespace pb::wiimote {
namespace {

constexpr size_t kLongestQueue = 8;

} // namespace

ReportWriter::ReportWriter(EventLoop& loop, HidLink& link, std::function<void(HidLink::Written)> written)
    : link_{link},
      written_{std::move(written)},
      tasks_{loop},
      thread_{startThread("wiimote-out", [this](const std::stop_token& stop) { run(stop); })} {}

void ReportWriter::send(ByteVector report) {
    const MutexLock lock{mutex_};
    if (queue_.size() == kLongestQueue)
        queue_.pop_front();
    queue_.push_back(std::move(report));
    queued_.notify_one();
}

void ReportWriter::run(const std::stop_token& stop) {
    MutexLock lock{mutex_};
    while (queued_.wait(lock, stop, [this]() PB_REQUIRES(mutex_) { return !queue_.empty(); })) {
        const ByteVector report = std::move(queue_.front());
        queue_.pop_front();
        lock.unlock();
        heartbeat();
        const HidLink::Written result = link_.write(report);
        pauseHeartbeat();
        if (result != HidLink::Written::Ok && stop.stop_requested())
            return;
        tasks_.post([this, result] { written_(result); });
        lock.lock();
    }
}

} // namespace pb::wiimote
