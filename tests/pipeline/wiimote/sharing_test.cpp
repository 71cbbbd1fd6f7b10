#include "daemon/devices/wiimote/sharing.hpp"
#include "tests/pipeline/wiimote/room.hpp"

#include <linux/input-event-codes.h>

namespace pb::test {
namespace {

/// What a driver hears of a remote that it keeps in mode 33, beside a kernel that would choose 36.
struct Overheard {
    void hear(const std::string& report, bool driving = true) {
        const wiimote::Sharing::OwnUse own{.mode = 0x33, .kernelMode = 0x36};
        sharing.observe(hex(report), driving ? std::optional{own} : std::nullopt, now);
    }
    bool rivalAfter(Duration time) { return sharing.hasRival(now += time); }

    wiimote::Sharing sharing;
    TimePoint now{1h};
};

} // namespace

TEST_CASE_METHOD(Overheard, "a program is a rival from when it sets the remote up until it leaves") {
    sharing.setOpeners(1);
    for (const char* report : {"33 00 00", "20 00 00 18 00 00 54", "22 00 00 16 07", "36 00 00", "33 00 00"})
        hear(report);
    CHECK_FALSE(rivalAfter(0s));

    hear(GENERATE("22 00 00 11 00", "22 00 00 13 00", "37 00 00"));
    CHECK(rivalAfter(1min));
    sharing.setOpeners(0);
    hear("37 00 00", false);
    CHECK_FALSE(rivalAfter(0s));
}

TEST_CASE_METHOD(Overheard, "a program that was there first is a rival while its reports flow") {
    sharing.listen(now);
    hear("37 00 00", false);
    sharing.setOpeners(1); // Another merely looks in.
    sharing.setOpeners(0);
    CHECK(rivalAfter(1s));
    CHECK_FALSE(rivalAfter(5s));
}

TEST_CASE_METHOD(Room, "tracking comes back after whatever others do to the remote") {
    connect();
    REQUIRE(shows(kTwoDots));
    SECTION("the kernel answers a status with its own mode") {
        meddle({"15 00", "12 00 36"});
    }
    SECTION("an extension is plugged in") {
        remote->setExtension(wii::kNunchuk);
    }
    SECTION("the kernel's node is closed") {
        meddle({"13 00", "1a 00", "12 00 30"});
        CHECK(counts("camera_starts", 2));
    }
    SECTION("the kernel's node is opened") {
        meddle({"13 06", "1a 06", "16 04 b0 00 33 01 01", "12 00 36"});
        CHECK(counts("camera_starts", 2));
    }
    CHECK(followsAMove());
    CHECK(followsAMove());
    CHECK(madeNoFalseDot());
}

TEST_CASE("with no role on, nothing is sent") {
    Room room{{{"points", "off"}}};
    room.connect();
    REQUIRE(room.says("camera", "off"));
    // The kernel's mode for a Nunchuk and the accelerometer.
    room.meddle({"11 f0", "12 04 35"});
    room.remote->setExtension(wii::kNunchuk);
    REQUIRE(eventually([&] { return room.remote->state().mode == 0x35; }));
    CHECK_FALSE(eventually([&] { return room.remote->state().reportsObeyed != 2; }, 300ms));

    REQUIRE(room.rig.set("wiimote0", {{"points", "on"}}).empty());
    CHECK(room.shows(kTwoDots));
    CHECK(eventually([&] { return room.remote->state().leds == 0b0001; }));
}

TEST_CASE("with no role on, a DolphinBar's slots are not even asked") {
    Room room{{{"points", "off"}}};
    room.bar->setRemote(0, room.remote);
    room.bar->setRefusalTime(1h);
    room.plugBar();
    // Longer than the wait between two probes.
    CHECK_FALSE(
        eventually([&] { return room.bar->refusing() || room.remote->state().reportsObeyed > 0; }, 1500ms));
}

TEST_CASE("a gamepad leaves room in the reports for the dots of a camera that the kernel runs") {
    Room room{{{"points", "off"}, {"gamepad", "on"}}};
    room.connect();
    REQUIRE(room.says("accelerometer_calibration", "factory"));
    room.meddle({"13 06", "1a 06", "16 04 b0 00 33 01 01", "12 00 36"});
    CHECK(eventually([&] { return room.remote->state().mode == 0x37; }));
    room.remote->setButtons(0x0800);
    CHECK(eventually([&] { return room.input.picture("wiimote0-gamepad").keys.contains(BTN_A); }));
    CHECK(room.remote->state().camera.connected());

    room.meddle({"13 00", "1a 00", "12 00 30"});
    CHECK(eventually([&] { return room.remote->state().mode == 0x31; }));
}

TEST_CASE_METHOD(Room, "a MotionPlus that another program has switched on stays on") {
    connect();
    REQUIRE(says("accelerometer_calibration", "factory"));
    remote->setExtension(wii::kRunningMotionPlus);
    CHECK(says("extension_type", "other"));
    // Its bytes need the mode that has room for them.
    CHECK(eventually([&] { return remote->state().mode == 0x37; }));
    CHECK(followsAMove());
    CHECK(says("extension", true));
}

} // namespace pb::test
