#include "sinks/audio/cable_feeder.hpp"

#include <cmath>

namespace pb {
namespace {

constexpr auto kSilenceChunk = 50ms;

// A critically damped loop, slow enough to ignore the steps of the kernel's timer.
constexpr double kGain = 0.05; // Per second.
constexpr double kDriftGain = kGain * kGain / 4;
constexpr double kPerMillion = 1e6;
/// A larger excess, in seconds, is the backlog of a stall and says nothing about the clock.
constexpr double kLargestDriftExcess = 0.012;
/// Three cents of pitch where a sound server resamples, which cannot be heard.
constexpr double kLargestSpeed = 2000;

} // namespace

CableFeeder::CableFeeder(CableInput& cable, const AudioFormat& format)
    : cable_{cable}, format_{format}, silence_(format.framesIn(kSilenceChunk) * format.frameBytes()) {}

CableFeeder::Outcome CableFeeder::write(Bytes frames, Duration jitterBuffer) {
    const size_t count = frames.size() / format_.frameBytes();
    if (!running_)
        return {.dropped = count - begin(frames, jitterBuffer)};

    const auto level = cable_.level();
    const auto queued = level ? cable_.queue(frames) : std::nullopt;
    if (!level || !queued) {
        reset();
        return {.gap = true, .dropped = count - begin(frames, jitterBuffer)};
    }
    steer(format_.timeOf(*level) - jitterBuffer, count);
    return {.dropped = count - *queued};
}

void CableFeeder::reset() {
    cable_.clear();
    running_ = false;
    windowFrames_ = 0;
    windowExcess_ = 0;
}

/// Returns how many of the frames were dealt with.
size_t CableFeeder::begin(Bytes frames, Duration jitterBuffer) {
    // The stopped cable has already stood in for frames that the device lost.
    if (isSilence(frames))
        return frames.size() / format_.frameBytes();

    for (size_t left = format_.framesIn(jitterBuffer) * format_.frameBytes(); left > 0;) {
        const Bytes chunk = Bytes{silence_}.first(std::min(left, silence_.size()));
        cable_.queue(chunk);
        left -= chunk.size();
    }
    const size_t queued = cable_.queue(frames).value_or(0);
    cable_.setSpeed(drift_);
    cable_.start();
    running_ = true;
    return queued;
}

void CableFeeder::steer(Duration excess, size_t frames) {
    windowExcess_ += std::chrono::duration<double>{excess}.count() * static_cast<double>(frames);
    windowFrames_ += frames;
    if (windowFrames_ < format_.rate)
        return;

    const double mean =
        std::exchange(windowExcess_, 0) / static_cast<double>(std::exchange(windowFrames_, 0));
    if (std::abs(mean) < kLargestDriftExcess)
        drift_ = std::clamp(drift_ + kDriftGain * mean * kPerMillion, -kLargestSpeed, kLargestSpeed);
    cable_.setSpeed(std::clamp(drift_ + kGain * mean * kPerMillion, -kLargestSpeed, kLargestSpeed));
}

} // namespace pb
