#pragma once

#include "base/mutex.hpp"
#include "sinks/audio/cable_feeder.hpp"

#include <condition_variable>
#include <thread>

namespace pb {

/// Runs a CableFeeder on a thread of its own, with priority. That thread alone calls the cable, so neither
/// the USB thread nor the main one ever waits for ALSA. Any thread.
class FeederThread : Pinned {
public:
    /// Of `events`, `gap` and `dropped` are called. The cable and the events must outlive this.
    FeederThread(CableInput& cable, const AudioFormat& format, const AudioSink::Events& events);

    /// As AudioSink::write(). Nothing is kept while no program records.
    void write(Bytes frames, Duration jitterBuffer);
    /// Whether a program records. A change forgets what is queued, and returns true.
    bool setInUse(bool inUse);
    /// If the cable has run dry while the device was away, that is no gap to count.
    void deviceArrived();

private:
    struct Orders {
        ByteVector frames;
        Duration jitterBuffer{};
        bool reset = false;
        bool resetIfDry = false;

        bool empty() const { return frames.empty() && !reset && !resetIfDry; }
    };

    void run(const std::stop_token& stop);
    bool take(Orders& orders, const std::stop_token& stop);
    void obey(const Orders& orders);

    CableInput& cable_;
    const AudioSink::Events& events_;
    const size_t frameBytes_;
    const size_t backlogBytes_;
    CableFeeder feeder_;

    Mutex mutex_;
    std::condition_variable_any ordered_;
    bool inUse_ PB_GUARDED_BY(mutex_) = false;
    Orders waiting_ PB_GUARDED_BY(mutex_);
    std::jthread thread_;
};

} // namespace pb
