#include "sinks/audio/audio_files.hpp"
#include "sinks/audio/cable_feeder.hpp"
#include "sinks/audio/wav.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <cmath>
#include <cstring>
#include <numeric>
#include <random>

namespace pb::test {
namespace {

constexpr AudioFormat kFormat{.bits = 32, .channels = 4, .rate = 16000};
constexpr size_t kFrameBytes = 16;
constexpr size_t kBlock = 256;
constexpr Duration kJitterBuffer = 50ms;

/// The frames of a signal that repeats only after 16 seconds, and is never silent.
Bytes signalAt(size_t frame, size_t frames) {
    constexpr size_t kPeriod = 1000 * kBlock;
    static const auto kSamples = [] {
        std::vector<uint32_t> samples(kPeriod * kFormat.channels);
        std::iota(samples.begin(), samples.end(), 1);
        return samples;
    }();
    return asBytes(kSamples).subspan(frame % kPeriod * kFrameBytes, frames * kFrameBytes);
}

/// snd-aloop as its source describes it: it moves in ticks of 4 ms, at a speed set in steps of 10 ppm.
struct SimulatedCable : CableInput {
    std::optional<size_t> level() override {
        return dry ? std::nullopt : std::optional{queued - static_cast<size_t>(played)};
    }

    std::optional<size_t> queue(Bytes frames) override {
        const size_t count = frames.size() / kFrameBytes;
        queued += count;
        if (frames[0] == 0 && isSilence(frames))
            return count;
        inOrder = inOrder && std::memcmp(frames.data(), signalAt(signal, count).data(), frames.size()) == 0;
        signal += count;
        return count;
    }

    void clear() override {
        queued = 0;
        played = 0;
        running = dry = false;
    }

    void start() override { running = true; }
    void setSpeed(double ppm) override { speed = std::round(ppm / 10) * 10; }

    void advanceTo(double seconds) {
        constexpr double kTick = 0.004;
        const double ticks = std::floor(seconds / kTick);
        if (running)
            played += (ticks - lastTick) * kTick * kFormat.rate * (1 + speed / 1e6);
        lastTick = ticks;
        dry = running && played >= static_cast<double>(queued);
    }

    size_t queued = 0;
    double played = 0;
    double lastTick = 0;
    double speed = 0;
    bool running = false;
    bool dry = false;
    size_t signal = 0; ///< How much of it has been queued.
    bool inOrder = true;
};

struct Recording {
    /// Delivers blocks as a Kinect does: 9 ms on the wire, in transfers of 8 ms, to a thread up to 5 ms late.
    void run(double seconds, double driftPpm) {
        const double blockTime = 0.016 / (1 + driftPpm / 1e6);
        for (const double end = sampled + seconds; sampled < end; sampled += blockTime) {
            const double transferEnds = std::ceil((sampled + blockTime + 0.009) / 0.008) * 0.008;
            now = std::max(now, transferEnds + lateness(random));
            cable.advanceTo(now);
            const auto outcome = feeder.write(signalAt(sent, kBlock), kJitterBuffer);
            sent += kBlock;
            gaps += outcome.gap ? 1 : 0;
            dropped += outcome.dropped;
            // From the moment of the block's first sample until the cable plays it.
            latency = now - sampled + static_cast<double>(cable.level().value_or(0) - kBlock) / kFormat.rate;
            worstLatency = std::max(worstLatency, latency);
        }
    }

    SimulatedCable cable;
    CableFeeder feeder{cable, kFormat};
    std::minstd_rand random{1}; // NOLINT(cert-msc32-c, cert-msc51-cpp): the test must repeat.
    std::uniform_real_distribution<double> lateness{0, 0.005};
    double sampled = 0;
    double now = 0;
    size_t sent = 0;
    size_t gaps = 0;
    size_t dropped = 0;
    double latency = 0;
    double worstLatency = 0;
};

} // namespace

TEST_CASE_METHOD(Recording, "an hour on a clock that is 200 ppm off loses and repeats nothing") {
    const double drift = GENERATE(-200.0, 0.0, 200.0);
    run(3600, drift);
    CHECK(cable.inOrder);
    CHECK(cable.signal == sent);
    CHECK(gaps == 0);
    CHECK(dropped == 0);
    CHECK(worstLatency < 0.100);
}

TEST_CASE_METHOD(Recording, "a stall leaves one gap and no loss, and its backlog drains") {
    run(60, 200);
    now += 0.4;
    run(10, 200);
    CHECK(gaps == 1);
    now += 0.3; // The backlog covers this one.
    run(600, 200);
    CHECK(gaps == 1);
    CHECK(cable.inOrder);
    CHECK(cable.signal == sent);
    CHECK(latency < 0.100);
}

TEST_CASE_METHOD(Recording, "silence for lost blocks adds no latency to a cable that has run dry") {
    run(1, 0);
    cable.advanceTo(now + 1);
    for (int block = 0; block < 60; ++block)
        CHECK(feeder.write(ByteVector(kBlock * kFrameBytes), kJitterBuffer).dropped == 0);
    CHECK(cable.queued == 0);
}

TEST_CASE("microphones are recorded to a WAV file") {
    const TempDir folder;
    EventLoop loop;
    AudioFileSinks sinks{loop, {.folder = folder.path()}};
    auto sink = sinks.open({.name = "kinect0-audio", .format = kFormat}, {});
    sink->write(signalAt(0, 3), kJitterBuffer);
    sink.reset();

    // The header is as Python's wave module writes it.
    ByteVector expected =
        hex("52494646 54000000 57415645 666d7420 10000000 0100 0400 803e0000 00e80300 1000 2000"
            "64617461 30000000");
    ByteWriter{expected}.bytes(signalAt(0, 3));
    CHECK(readFile(folder / "kinect0-audio.wav", 1000) == expected);
}

TEST_CASE("a speaker plays its WAV file once in whole blocks, and refuses another format") {
    const TempDir folder;
    EventLoop loop;
    AudioFileSinks sinks{loop, {.folder = folder.path()}};
    AudioSpec spec{.name = "trigger0-audio", .direction = AudioDirection::Play, .blockFrames = 2};
    CHECK(sinks.open(spec, {})->location().empty());

    ByteVector file = wavHeader(kFormat, 3 * kFrameBytes);
    ByteWriter{file}.bytes(signalAt(0, 3));
    replaceFile(folder / "trigger0-audio.wav", file);
    CHECK_THROWS_WITH(sinks.open(spec, {}), mentions("2 channels of 16 bits at 48000 Hz"));

    spec.format = kFormat;
    ByteVector heard;
    const auto quitWhenDone = [&](bool inUse) {
        if (!inUse)
            loop.quit();
    };
    const auto sink = sinks.open(
        spec, {.inUse = quitWhenDone, .played = [&](Bytes block) { ByteWriter{heard}.bytes(block); }});
    sink->setPresent(true);
    loop.run();
    ByteVector expected;
    ByteWriter{expected}.bytes(signalAt(0, 3)).zeros(kFrameBytes);
    CHECK(heard == expected);
}

} // namespace pb::test
