#pragma once

#include "base/mutex.hpp"
#include "daemon/core/output.hpp"
#include "daemon/core/outputs/rate_meter.hpp"
#include "daemon/core/outputs/sink_retry.hpp"
#include "daemon/core/unit.hpp"
#include "sinks/audio/audio_sink.hpp"

namespace pb {

/// A unit's sound device. Drivers reach it through an AudioLease. Any thread, unless stated.
class AudioOutput : public Output {
public:
    AudioOutput(Unit& unit, AudioSinkFactory& sinks, std::string name, AudioSpec spec);
    ~AudioOutput() override;

    StreamStatus status() const override;

    /// Both callbacks run on any thread, until disconnect().
    void connect(std::function<void(Bytes)> played, Task demandChanged);
    void disconnect();

    const std::atomic<bool>& inUse() const { return wanted_; }
    void write(Bytes frames);
    void setJitterBuffer(Duration jitterBuffer);
    void countDropped(uint64_t frames) { dropped_ += frames; }
    void pause(std::string notice);

private:
    void play(Bytes block);
    void count(Bytes frames) PB_REQUIRES(mutex_);

    // Main thread.
    void openSink();
    void closeSink();
    void sinkFailed(const std::string& reason);
    void setInUse(bool inUse);
    void setPresent(bool present);

    Unit& unit_;
    AudioSinkFactory& sinks_;
    const std::string name_;
    const AudioSpec spec_;
    Counter* gaps_ = nullptr; ///< Only where programs record.

    std::atomic<bool> wanted_ = false;
    std::atomic<uint64_t> dropped_ = 0;

    /// Apart from the other, as a driver may wait for its device under it.
    Mutex playMutex_;
    std::function<void(Bytes)> played_ PB_GUARDED_BY(playMutex_);

    mutable Mutex mutex_;
    std::unique_ptr<AudioSink> sink_; ///< The main thread alone changes it, so it reads without the lock.
    Task demandChanged_ PB_GUARDED_BY(mutex_);
    Duration jitterBuffer_ PB_GUARDED_BY(mutex_) = 50ms;
    std::string notice_ PB_GUARDED_BY(mutex_);
    RateMeter frames_ PB_GUARDED_BY(mutex_);

    bool present_ = false;
    SinkRetry retry_;
    TaskScope tasks_;
};

} // namespace pb
