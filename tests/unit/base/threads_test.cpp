#include "base/error.hpp"
#include "base/event_loop.hpp"
#include "base/frame_worker.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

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

} // namespace pb::test
