// What keeps the service going on a machine that is late or stuck.

#include "base/heartbeat.hpp"
#include "base/thread.hpp"
#include "daemon/core/fault_history.hpp"
#include "daemon/transport/cancellation.hpp"
#include "daemon/transport/lateness_meter.hpp"
#include "daemon/transport/libusb_link.hpp"
#include "sinks/audio/feeder_thread.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <libusb-1.0/libusb.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <numeric>

namespace pb::test {
namespace {

/// A Kinect's ring of 24 transfers of 2 ms, whose thread can be held up.
struct MeteredRing {
    void run(int transfers, Duration beat = 2ms) {
        for (int count = 0; count < transfers; ++count)
            meter.transferEnded(now += beat);
    }

    /// The transfers that end meanwhile are handled in one go afterwards.
    void holdUp(Duration time) {
        now += 2ms + time;
        run(static_cast<int>(std::min<int64_t>(1 + time / 2ms, 24)), 0ms);
    }

    std::atomic<uint64_t> worst = 0;
    std::atomic<uint64_t> overruns = 0;
    LatenessMeter meter{2ms, 24, {worst, overruns}};
    TimePoint now;
};

/// A cable that takes as long as the test likes.
struct GatedCable : CableInput {
    std::optional<size_t> level() override { return 0; }
    std::optional<size_t> queue(Bytes frames) override {
        ++calls;
        const std::scoped_lock pass{gate};
        played.insert(played.end(), frames.begin(), frames.end());
        return frames.size() / 2;
    }
    void clear() override {}
    void start() override {}
    void setSpeed(double /*ppm*/) override {}

    std::atomic<int> calls = 0;
    std::mutex gate;
    ByteVector played;
};

} // namespace

TEST_CASE("a fault is counted each time, and is news at first, after a recovery and after an hour") {
    FaultHistory history;
    const TimePoint start;
    CHECK(history.add("jammed", "motor", start));
    CHECK(history.add("dark", "camera", start));
    CHECK_FALSE(history.add("jammed", "motor", start + 15s));
    CHECK(history.latestActive().message == "jammed");

    CHECK(history.recover("motor"));
    CHECK(history.latestActive().message == "dark");
    CHECK(history.add("jammed", "motor", start + 30s));
    CHECK(history.add("jammed", "motor", start + 1h));
    CHECK(history.latestActive().count == 4);

    history.endUnseenSince(start + 1s);
    history.recover("motor");
    CHECK(history.latestActive().message.empty());
    CHECK(history.records().size() == 2);
}

TEST_CASE("endless new faults take bounded room, and push out first those that are over") {
    FaultHistory history;
    history.add("no firmware", "audio");
    for (int number = 0; number < 100; ++number) {
        history.add(std::to_string(number), "camera");
        history.recover("camera");
    }
    CHECK(history.records().size() == FaultHistory::kMostRecords);
    CHECK(history.latestActive().message == "no firmware");
}

TEST_CASE("lateness is measured, and explains lost packets only once the ring has run out") {
    MeteredRing ring;
    ring.run(300'000, 2001us); // Ten minutes of a bus that is as slow as USB allows.
    CHECK(ring.worst == 0);

    ring.holdUp(40ms);
    CHECK(ring.worst / 100 == 399);
    CHECK(ring.overruns == 0);
    CHECK_FALSE(ring.meter.explainsLoss());

    ring.run(100);
    ring.holdUp(200ms);
    ring.run(1); // The first transfer after the hole.
    CHECK(ring.worst / 1000 == 199);
    CHECK(ring.overruns == 1);
    CHECK(ring.meter.explainsLoss());
    ring.run(50);
    CHECK(ring.overruns == 1);
    CHECK_FALSE(ring.meter.explainsLoss());
}

TEST_CASE("a USB thread that is a little slow for long enough overruns too") {
    MeteredRing ring;
    ring.run(40, 3ms);
    CHECK(ring.overruns == 0);
    ring.run(10, 3ms);
    CHECK(ring.overruns > 0);
}

TEST_CASE("while libusb fails, its thread does not spin and has no heartbeat") {
    std::atomic<int> result = LIBUSB_ERROR_IO;
    std::atomic<int> calls = 0;
    const TimePoint start = Clock::now();
    const std::jthread usb = startThread("usb", [&](const std::stop_token& stop) {
        serveUsbEvents(stop, [&] {
            ++calls;
            return result.load();
        });
    });
    HeartbeatMonitor monitor{0};
    REQUIRE(eventually([&] { return calls > 0; }));
    monitor.check();
    REQUIRE(eventually([&, before = calls.load()] { return calls > before + 2; }));
    const int counted = calls;
    CHECK(counted <= 1 + (Clock::now() - start) / 100ms);
    CHECK(monitor.check() == std::vector<std::string>{"usb"});

    result = LIBUSB_SUCCESS;
    CHECK(eventually([&] { return monitor.check().empty(); }));
}

TEST_CASE("a cancelled transfer that never comes back ends the process") {
    const pid_t child = ::fork();
    REQUIRE(child >= 0);
    if (child == 0) {
        (void)std::signal(SIGABRT, SIG_DFL);
        ::prctl(PR_SET_DUMPABLE, 0);
        ::alarm(60);
        Mutex mutex;
        std::condition_variable never;
        MutexLock lock{mutex};
        awaitCancellation(never, lock, [] { return false; }, 1);
        ::_exit(0);
    }
    int status = 0;
    REQUIRE(::waitpid(child, &status, 0) == child);
    REQUIRE(WIFSIGNALED(status));
    CHECK(WTERMSIG(status) == SIGABRT);
}

TEST_CASE("while ALSA is stuck nobody waits for it, and two seconds of sound are kept in order") {
    constexpr size_t kSecond = 2 * 1000;
    ByteVector sound(4 * kSecond);
    std::iota(sound.begin(), sound.end(), 1);
    GatedCable cable;
    std::atomic<size_t> dropped = 0;
    const AudioSink::Events events{.dropped = [&](size_t frames) { dropped += frames; }};
    FeederThread feeder{cable, {.bits = 16, .channels = 1, .rate = 1000}, events};
    const auto writeSecond = [&](size_t index) {
        feeder.write(Bytes{sound}.subspan(index * kSecond, kSecond), {});
    };
    writeSecond(3); // Nobody records yet.
    REQUIRE(feeder.setInUse(true));

    std::unique_lock closed{cable.gate};
    writeSecond(0);
    REQUIRE(eventually([&] { return cable.calls == 1; }));
    for (size_t index = 1; index < 4; ++index)
        writeSecond(index);
    feeder.deviceArrived();
    CHECK_FALSE(feeder.setInUse(true));
    CHECK(dropped == 1000);
    closed.unlock();

    sound.resize(3 * kSecond);
    CHECK(eventually([&] {
        const std::scoped_lock look{cable.gate};
        return cable.played == sound;
    }));
}

} // namespace pb::test
