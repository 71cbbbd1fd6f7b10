#include "decoders/trigger/trigger5.hpp"
#include "decoders/trigger/trigger6_outputs.hpp"
#include "sim/trigger/monitors.hpp"
#include "sim/trigger/random_monitor.hpp"
#include "sim/trigger/trigger6_replies.hpp"
#include "sinks/display/edid_offer.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <set>
#include <sstream>

namespace pb::test {
namespace {

namespace t6 = trigger::t6;

Edid edidFrom(ByteVector bytes) {
    return Edid::sealed(std::move(bytes));
}

/// The model's 4K output, or the one whose table ends at 2048x1152.
t6::OutputPlan modelPort(bool large) {
    const auto table = t6::parseTimings(sim::trigger6::modeTable(0, {.shortTable = !large}));
    return t6::planOutputs({40'000, 8, 58 << 20, true}, {table}).at(0);
}

Edid offeredBy(const t6::OutputPlan& port, const Edid& monitor) {
    return offeredEdid(monitor, [&](const DisplayMode& mode) { return port.offers(mode); });
}

DisplayMode defaultOn(const t6::OutputPlan& port, const sim::MonitorDescription& monitor) {
    return offeredBy(port, edidFrom(sim::edidOf(monitor))).preferredMode().value();
}

/// What edid-decode makes of an EDID.
struct EdidVerdict {
    struct Mode {
        int width = 0;
        int height = 0;
        double megahertz = 0;
    };

    explicit EdidVerdict(const Edid& edid) {
        const TempDir folder;
        replaceFile(folder / "edid", edid.bytes());
        const std::string command =
            fmt::format("edid-decode --check '{0}/edid' >'{0}/said'", folder.path().string());
        std::ignore = std::system(command.c_str()); // NOLINT(cert-env33-c, concurrency-mt-unsafe)
        text = asText(readFile(folder / "said", 1 << 20));
        REQUIRE_THAT(text, mentions("EDID conformity"));

        std::istringstream lines{text};
        bool inFailures = false;
        for (std::string line; std::getline(lines, line);) {
            inFailures = inFailures || line == "Failures:";
            if (inFailures && line.starts_with("  "))
                failures.insert(line.substr(line.rfind(':') + 1));
            if (!inFailures && line.find(" kHz ") != std::string::npos &&
                line.find(" Hz  ") != std::string::npos)
                readMode(line);
        }
    }

    void readMode(const std::string& line) {
        Mode mode;
        char times = 0;
        std::istringstream{line.substr(line.find(": ") + 1)} >> mode.width >> times >> mode.height;
        std::istringstream{line.substr(line.find(" kHz ") + 4)} >> mode.megahertz;
        modes.push_back(mode);
    }

    std::string text;
    std::vector<Mode> modes;
    std::set<std::string> failures;
};

constexpr DisplayMode k1440p60{241'500, {2560, 2608, 2640, 2720, true}, {1440, 1443, 1448, 1481, false}};
constexpr DisplayMode k1440p144{586'590, k1440p60.horizontal, {1440, 1443, 1448, 1498, false}};

} // namespace

TEST_CASE("an ultrawide gets its own size, at the timings that ran on hardware") {
    const Edid ultrawide = edidFrom(readFile("tests/unit/trigger/ultrawide.edid", 128));
    const DisplayMode usual = offeredBy(modelPort(true), ultrawide).preferredMode().value();
    CHECK(usual.name() == "3440x1440@50");
    CHECK(usual.clockKhz == Approx(266'600).margin(50));
    const DisplayMode extra = offeredBy(modelPort(false).withExtraModes(), ultrawide).preferredMode().value();
    CHECK((extra.name() == "3440x1440@60" && extra.horizontal.total == 3520));
    CHECK(extra.clockKhz == Approx(312'800).margin(50));
    CHECK(offeredBy(modelPort(false), ultrawide).preferredMode() == sim::k1080p);
    CHECK(offeredBy(modelPort(true), ultrawide).name() == "Ultrawide");
}

TEST_CASE("the default is the panel's size, though the monitor takes more") {
    sim::MonitorDescription fast{.name = "Fast", .modes = {k1440p144, k1440p60}, .videoCodes = {16, 95}};
    CHECK(defaultOn(modelPort(true), fast) == k1440p60);
    CHECK(defaultOn(modelPort(false), fast) == sim::k1080p);
    CHECK(defaultOn(modelPort(false).withExtraModes(), fast) == k1440p60);

    fast.modes = {k1440p144};
    CHECK(defaultOn(modelPort(true), fast) == sim::k1080p); // Without ranges nothing may be derived.
    fast.lowestHz = 48;
    CHECK(defaultOn(modelPort(true), fast).name() == "2560x1440@60");
    fast.lowestHz = 100;
    CHECK(defaultOn(modelPort(true), fast) == sim::k1080p);

    const sim::MonitorDescription television{.name = "TV", .modes = {sim::k2160p60}, .hdmiCodes = {3, 1}};
    CHECK(defaultOn(modelPort(true), television) == sim::k2160p30);
    CHECK(defaultOn(modelPort(false).withExtraModes(), television) == sim::k2160p30);
}

TEST_CASE("a derived timing keeps to the monitor's line rates, unless it gives only one") {
    // The preferred mode of an LG 34GK950F, which states 48 to 144 Hz and 225 to 225 kHz.
    constexpr DisplayMode kNative{319'750, {3440, 3488, 3520, 3600, true}, {1440, 1443, 1453, 1481, false}};
    sim::MonitorDescription monitor{.name = "Adaptive", .modes = {kNative, sim::k1080p}, .lowestHz = 48};
    monitor.lowestLineKhz = 80; // 50 Hz would be 74 kHz.
    CHECK(defaultOn(modelPort(true), monitor) == sim::k1080p);
    monitor.lowestLineKhz = 250;
    CHECK(defaultOn(modelPort(true), monitor).name() == "3440x1440@50");
}

TEST_CASE("an EDID with nothing to drop is offered as it is") {
    const Edid monitor = edidFrom(sim::monitorNamed("1080p").value());
    CHECK(offeredBy(modelPort(false), monitor) == monitor);
    CHECK(offeredBy(modelPort(false), Edid::stock()) == Edid::stock());
    CHECK_THAT(EdidVerdict{Edid::stock()}.text, mentions("EDID conformity: PASS"));
}

TEST_CASE("a Trigger 5 shows a mode whose back porch the kernel has cut to nothing") {
    const DisplayMode clipped{97'750, {1600, 1648, 1760, 1760, true}, {900, 903, 908, 908, false}};
    const ByteVector payload = trigger::t5::modePayload(clipped).value();
    // The totals and the sync widths stay, each less one, and the back porches are one.
    CHECK(std::ranges::equal(Bytes{payload}.subspan(4, 6), hex("06df 006f 0000")));
    CHECK(std::ranges::equal(Bytes{payload}.subspan(16, 6), hex("038b 0004 0000")));
}

TEST_CASE("edid-decode finds only modes that fit, and no new fault, in what is offered for any monitor") {
    for (unsigned seed = 0; seed < 10 * sim::kMonitorFamilies; ++seed) {
        const Edid monitor = edidFrom(sim::edidOf(sim::randomMonitor(seed)));
        const EdidVerdict before{monitor};
        for (const bool large : {true, false}) {
            const Edid offered = offeredBy(modelPort(large), monitor);
            const EdidVerdict after{offered};
            CAPTURE(seed, large, after.text);
            REQUIRE(after.modes.size() >= 4);
            for (const EdidVerdict::Mode& mode : after.modes) {
                REQUIRE((mode.megahertz >= 25 && mode.megahertz <= (large ? 297 : 197)));
                REQUIRE(mode.width * mode.height <= (large ? 3840 * 2160 : 2048 * 1152));
            }
            for (const std::string& failure : after.failures) {
                CAPTURE(failure);
                REQUIRE(before.failures.contains(failure));
            }

            Rect panel;
            char times = 0;
            std::istringstream{monitor.name()} >> panel.right >> times >> panel.bottom;
            const Rect preferred = offered.preferredMode().value().bounds();
            REQUIRE(preferred.within(panel) == preferred);
            REQUIRE(offered.name() == monitor.name());
            REQUIRE(std::ranges::equal(offered.bytes().first(24), monitor.bytes().first(24)));
        }
    }
}

} // namespace pb::test
