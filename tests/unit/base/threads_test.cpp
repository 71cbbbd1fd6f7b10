#include "base/error.hpp"
#include "base/event_loop.hpp"
#include "base/frame_worker.hpp"
#include "base/heartbeat.hpp"
#include "base/priority.hpp"
#include "base/words.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>

namespace pb::test {

TEST_CASE("a timer repeats until it ends itself") {
    EventLoop loop;
    int ticks = 0;
    EventLoop::Source timer;
    EventLoop::Source end;
    timer = loop.every(1ms, [&] {
        if (ticks == 2) {
            timer.reset();
            end = loop.after(20ms, [&] { loop.quit(); });
        }
        ++ticks;
    });
    loop.run();
    CHECK(ticks == 3);
}

TEST_CASE("posted tasks run in order, past one that throws, unless their scope has ended") {
    std::string trace;
    EventLoop loop{[&](const std::exception& error) { trace += error.what(); }};
    loop.post([&] { trace += "a"; });
    loop.post([] { throw Error{"b"}; });
    TaskScope{loop}.post([&] { trace += "never"; });
    TaskScope lasting{loop};
    lasting.post([&] { trace += "c"; });
    loop.quit();
    loop.run();
    CHECK(trace == "abc");
}

TEST_CASE("a busy worker gets the newest frame next, and the producer hears what was displaced") {
    std::atomic<int> seen = 0;
    std::mutex gate;
    FrameWorker<int> worker{"test", 0, [&](int& frame) {
                                seen = seen * 10 + frame;
                                const std::scoped_lock pass{gate};
                            }};
    const auto hand = [&](int frame) { return worker.hand(frame); };

    std::unique_lock closed{gate};
    CHECK(hand(1));
    REQUIRE(eventually([&] { return seen == 1; }));
    CHECK(hand(2));
    CHECK_FALSE(hand(3));
    closed.unlock();
    CHECK(eventually([&] { return seen == 13; }));
}

TEST_CASE(
    "a worker or a loop that is stuck is named until it moves, and a worker that waits for frames is not") {
    std::atomic<int> atGate = 0;
    std::mutex gate;
    const Task passGate = [&] {
        ++atGate;
        const std::scoped_lock pass{gate};
    };
    std::atomic<bool> worked = false;
    FrameWorker<int> idle{"idle", 0, [&](int&) { worked = true; }};
    FrameWorker<int> worker{"worker", 0, [&](int&) { passGate(); }};
    EventLoop loop;
    std::jthread device = startThread("device", [&](const std::stop_token& stop) {
        const std::stop_callback quit{stop, [&] { loop.quit(); }};
        loop.run();
    });
    int frame = 0;
    idle.hand(frame);
    HeartbeatMonitor atOnce{0};
    const auto silentAtOnce = [&] {
        loop.post([] {});
        return atOnce.check().size() + atOnce.check().size();
    };
    REQUIRE(eventually([&] { return worked.load(); }));

    std::unique_lock closed{gate};
    worker.hand(frame);
    loop.post(passGate);
    REQUIRE(eventually([&] { return atGate == 2 && silentAtOnce() == 4; }));
    HeartbeatMonitor monitor{2};
    for (int check = 0; check < 3; ++check)
        CHECK(monitor.check() == Words{});
    Words silent = monitor.check();
    std::ranges::sort(silent);
    CHECK(silent == Words{"device", "worker"});

    closed.unlock();
    CHECK(eventually([&] {
        loop.post([] {});
        return monitor.check().empty();
    }));
}

TEST_CASE("no thread has priority in a program that has not enabled it") {
    int policy = -1;
    startThread("test", [&](const std::stop_token&) {
        raisePriority();
        policy = ::sched_getscheduler(0);
    }).join();
    CHECK(policy == ::sched_getscheduler(0));
    CHECK(availablePriority() == "ordinary");
}

} // namespace pb::test
