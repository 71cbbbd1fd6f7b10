#include "sim/fault_injector.hpp"
#include "sim/trigger/trigger5.hpp"
#include "sim/trigger/trigger6.hpp"
#include "tests/pipeline/trigger/bench.hpp"

#include <nlohmann/json.hpp>

namespace pb::test {
namespace {

/// As a compositor that reports the whole screen, whatever it has drawn.
void paintAndClaimAll(Desktop& desktop, const Rect& rect, unsigned seed) {
    desktop.use([&](Screen& screen) {
        screen.paint([&](const Canvas& canvas) {
            paintGradient(canvas, rect, seed);
            return Damage{canvas.bounds()};
        });
    });
}

template <typename Model>
void checkStillPictureReturns() {
    Bench<Model> bench{{}, withoutRefresh()};
    const auto faults = std::make_shared<sim::FaultInjector>(std::make_shared<sim::Journal>());
    bench.plug.reset();
    bench.rig.suspend();
    bench.model->setInjector(faults);
    bench.rig.resume();
    bench.replug();
    bench.desktop().light(sim::k480p);
    REQUIRE(bench.shows());
    const unsigned connections = bench.desktop().connections();

    bench.rig.suspend(); // A recording starts and ends the driver in the same way.
    bench.desktop().paint({0, 0, 100, 100}, 1);
    bench.rig.resume();
    CHECK(bench.shows());

    faults->plan({sim::FaultKind::Stall, UsbTransferType::Bulk, faults->steps(UsbTransferType::Bulk) + 1});
    bench.desktop().paint({0, 0, 100, 100}, 2);
    CHECK(bench.shows());
    CHECK(faults->strikes() == 1);
    CHECK(eventually([&] { return bench.status().streaming && bench.status().notice.empty(); }));
    CHECK(bench.desktop().connections() == connections);
}

} // namespace

TEST_CASE("the connector and a still picture outlive a driver's restart and a USB fault") {
    SECTION("Trigger 5") {
        checkStillPictureReturns<sim::Trigger5>();
    }
    SECTION("Trigger 6") {
        checkStillPictureReturns<sim::Trigger6>();
    }
}

TEST_CASE("a monitor that was swapped between two drivers is not given the old one's mode") {
    Bench<sim::Trigger6> bench;
    bench.desktop().light(sim::k1080p);
    REQUIRE(bench.shows());
    bench.rig.suspend();
    bench.model->setMonitor(0, sim::monitorNamed("720p"));
    bench.rig.resume();
    REQUIRE(bench.desktop().finds("Model 720p"));
    CHECK_FALSE(bench.model->picture(0));
}

TEST_CASE("an adapter that fails on a way of sending pictures is sent a simpler one") {
    using sim::TriggerWeakness;
    const auto weakness =
        GENERATE(TriggerWeakness::Rectangles, TriggerWeakness::EmptyFlips, TriggerWeakness::Raw);
    Bench<sim::Trigger6> bench{{.weakness = weakness}};
    const std::string format = weakness == TriggerWeakness::Raw ? "JPEG 640x480@60" : "RGB 640x480@60";
    bench.desktop().light(sim::k480p);
    unsigned seed = 0;
    REQUIRE(eventually([&] {
        bench.desktop().paint({0, 0, 50, 50}, ++seed);
        const StreamStatus status = bench.status();
        return status.format == format && status.notice.find("whole frames") != std::string::npos;
    }));
    for (int frame = 0; frame < 5; ++frame) {
        bench.desktop().paint({0, 0, 50, 50}, ++seed);
        REQUIRE(bench.shows());
    }
    CHECK(bench.rig.unit("trigger0").counter("encoding_faults") ==
          (weakness == TriggerWeakness::Raw ? 4U : 2U));
    CHECK(bench.desktop().connections() == 1);

    CHECK(bench.rig.set("trigger0", {{"encoding", "yuv"}}).empty());
    CHECK(bench.rig.unit("trigger0").counter("encoding_faults") < 2U);
}

TEST_CASE("two outputs share the rate at which the chip scans out") {
    Bench<sim::Trigger6> bench{{.secondOutput = true}};
    const auto comesTo = [&](const char* name, const char* format) {
        return eventually([&] { return bench.rig.stream("trigger0", name).format == format; });
    };
    bench.model->setMonitor(1, sim::monitorNamed("1080p"));
    bench.desktop(0).light(sim::k1080p);
    REQUIRE(comesTo("display0", "RGB 1920x1080@60"));
    REQUIRE(bench.shows(0));
    bench.desktop(1).light(sim::k1080p);
    CHECK((comesTo("display0", "YUV 1920x1080@60") && comesTo("display1", "YUV 1920x1080@60")));
    CHECK((bench.shows(0) && bench.shows(1)));
    bench.desktop(1).use([](Screen& screen) { screen.setPower(false); });
    CHECK(comesTo("display0", "RGB 1920x1080@60"));
}

TEST_CASE("extra-modes gives a 4K monitor its size on an output that lists less") {
    Bench<sim::Trigger6> bench{{.shortTable = true}, {}, "4k"};
    const auto prefers = [&](const DisplayMode& mode) {
        return eventually([&] {
            const auto monitor = bench.desktop().monitor();
            return monitor && monitor->edid.preferredMode() == mode;
        });
    };
    REQUIRE(prefers(sim::k1080p));
    CHECK(bench.rig.unit("trigger0").details().at("default_mode0") ==
          "1920x1080@60 in place of 3840x2160@60");
    CHECK(bench.rig.set("trigger0", {{"extra-modes", "true"}}).empty());
    REQUIRE(prefers(sim::k2160p30));
    bench.desktop().light(sim::k2160p30);
    CHECK(bench.shows());
}

TEST_CASE("only what changed is sent, whatever the desktop claims") {
    constexpr uint64_t kFrameBytes = 1280 * 720 * 3;
    Bench<sim::Trigger6> bench{{}, withoutRefresh()};
    bench.desktop().light(sim::k720p);
    const auto costOf = [&](const Rect& rect, unsigned seed) {
        const uint64_t before = bench.model->bulkBytes();
        paintAndClaimAll(bench.desktop(), rect, seed);
        REQUIRE(bench.shows());
        return bench.model->bulkBytes() - before;
    };
    // Each of the chip's three buffers needs a whole frame first, and then what the other two have had.
    for (int step = 0; step < 8; ++step) {
        const uint64_t cost = costOf({100 + 10 * step, 100, 134 + 10 * step, 124}, step);
        CHECK((step < 4 || cost < kFrameBytes / 50));
    }
    for (int step = 0; step < 5; ++step) {
        const uint64_t cost = costOf({515, 235, 765, 485}, step);
        CHECK((step < 3 || cost < 2 * 250 * 250 * 3));
    }
}

TEST_CASE("a black monitor never has a healthy status") {
    Bench<sim::Trigger6> bench;
    const auto says = [&](const char* words) {
        return eventually(
            [&] { return bench.status().notice.starts_with(words) && !bench.status().streaming; });
    };
    REQUIRE(bench.desktop().finds("Model 1080p"));
    CHECK(says("the desktop has not switched this monitor on"));
    bench.desktop().use([](Screen& screen) {
        screen.setMode(sim::k480p);
        screen.setPower(true);
    });
    CHECK(says("the desktop has not drawn on this monitor"));
    bench.desktop().use([](Screen& screen) { screen.setProblem("why; how"); });
    CHECK(says("the desktop's picture cannot be read: why; how"));
    CHECK(eventually([&] { return bench.rig.unit("trigger0").status().lastError.ends_with("why; how"); }));

    bench.desktop().use([](Screen& screen) { screen.setProblem({}); });
    bench.desktop().paint(sim::k480p.bounds(), 1);
    CHECK((bench.status().streaming && bench.status().notice.empty()));
    bench.desktop().use([](Screen& screen) { screen.setPower(false); });
    CHECK(says("the desktop has switched this monitor off"));
}

} // namespace pb::test
