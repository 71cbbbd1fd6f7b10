#include "daemon/core/outputs/audio_output.hpp"

namespace pb {

AudioOutput::AudioOutput(Unit& unit, AudioSinkFactory& sinks, std::string name, AudioSpec spec)
    : unit_{unit},
      sinks_{sinks},
      name_{std::move(name)},
      spec_{std::move(spec)},
      retry_{unit.mainLoop(), unit, "sound", [this] { openSink(); }},
      tasks_{unit.mainLoop()} {
    if (spec_.direction == AudioDirection::Record)
        gaps_ = &unit_.counter("audio_gaps");
    tasks_.post([this] { openSink(); });
}

AudioOutput::~AudioOutput() {
    closeSink(); // Its thread calls back into this.
}

StreamStatus AudioOutput::status() const {
    const std::string sinkError = retry_.error();
    const AudioFormat& format = spec_.format;
    std::string formatName = fmt::format("S{}_LE {}x{}", format.bits, format.channels, format.rate);
    const MutexLock lock{mutex_}; // The USB thread takes it too.
    const auto now = Clock::now();
    return {.name = name_,
            .type = "audio",
            .node = sink_ ? sink_->location() : "",
            .format = std::move(formatName),
            .readers = wanted_ ? 1U : 0U,
            .streaming = wanted_ && frames_.active(now),
            .frameRate = frames_.perSecond(now),
            .frames = frames_.total(),
            .dropped = dropped_,
            .notice = sinkError.empty() ? notice_ : sinkError};
}

void AudioOutput::connect(std::function<void(Bytes)> played, Task demandChanged) {
    const MutexLock playLock{playMutex_};
    const MutexLock lock{mutex_};
    played_ = std::move(played);
    demandChanged_ = std::move(demandChanged);
    notice_.clear();
    demandChanged_();
    tasks_.post([this] { setPresent(true); });
}

void AudioOutput::disconnect() {
    const MutexLock playLock{playMutex_};
    const MutexLock lock{mutex_};
    played_ = nullptr;
    demandChanged_ = nullptr;
    notice_ = "unplugged";
    tasks_.post([this] { setPresent(false); });
}

void AudioOutput::write(Bytes frames) {
    const MutexLock lock{mutex_};
    if (!sink_ || !wanted_)
        return;
    count(frames);
    sink_->write(frames, jitterBuffer_);
}

void AudioOutput::setJitterBuffer(Duration jitterBuffer) {
    const MutexLock lock{mutex_};
    jitterBuffer_ = jitterBuffer;
}

void AudioOutput::pause(std::string notice) {
    const MutexLock lock{mutex_};
    notice_ = std::move(notice);
}

void AudioOutput::play(Bytes block) {
    const MutexLock playing{playMutex_};
    if (!played_)
        return;
    MutexLock lock{mutex_};
    count(block);
    lock.unlock();
    played_(block);
}

void AudioOutput::count(Bytes frames) {
    frames_.add(frames.size() / spec_.format.frameBytes(), Clock::now());
    notice_.clear();
}

void AudioOutput::openSink() {
    try {
        auto sink = sinks_.open(spec_, {.inUse = [this](bool inUse) { setInUse(inUse); },
                                        .failed = [this](const std::string& reason) { sinkFailed(reason); },
                                        .played = [this](Bytes block) { play(block); },
                                        .dropped = [this](size_t frames) { countDropped(frames); },
                                        .gap = [this] { ++*gaps_; }});
        const MutexLock lock{mutex_};
        sink_ = std::move(sink);
        retry_.succeeded();
    } catch (const std::exception& error) {
        sinkFailed(error.what());
        return;
    }
    if (const std::string location = sink_->location(); !location.empty())
        unit_.log().info("{} is at {}", name_, location);
    setPresent(present_);
}

void AudioOutput::closeSink() {
    MutexLock lock{mutex_};
    std::unique_ptr<AudioSink> closing = std::move(sink_);
    lock.unlock();
    closing.reset();
    setInUse(false);
}

void AudioOutput::sinkFailed(const std::string& reason) {
    closeSink();
    retry_.failed(reason);
}

void AudioOutput::setInUse(bool inUse) {
    const MutexLock lock{mutex_};
    if (wanted_.exchange(inUse) != inUse && demandChanged_)
        demandChanged_();
}

void AudioOutput::setPresent(bool present) {
    present_ = present;
    if (sink_)
        sink_->setPresent(present);
}

} // namespace pb
