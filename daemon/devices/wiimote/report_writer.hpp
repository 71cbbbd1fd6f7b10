#pragma once

#include "base/event_loop.hpp"
#include "base/mutex.hpp"
#include "daemon/transport/hid_link.hpp"

#include <condition_variable>
#include <deque>
#include <thread>

namespace pb::wiimote {

/// Writes on a thread of its own, as a DolphinBar can take 150 ms over a report while input goes on.
/// Its end waits until what is queued has been written, or a write has failed.
class ReportWriter : Pinned {
public:
    /// `written` runs on `loop` after each report.
    ReportWriter(EventLoop& loop, HidLink& link, std::function<void(HidLink::Written)> written);

    /// A full queue drops its oldest report, whose sender has given up by then.
    void send(ByteVector report);

private:
    void run(const std::stop_token& stop);

    HidLink& link_;
    const std::function<void(HidLink::Written)> written_;
    TaskScope tasks_;
    Mutex mutex_;
    std::condition_variable_any queued_;
    std::deque<ByteVector> queue_ PB_GUARDED_BY(mutex_);
    std::jthread thread_;
};

} // namespace pb::wiimote
