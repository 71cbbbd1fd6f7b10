#include "tests/pipeline/recording/studio.hpp"
#include "tests/pipeline/wiimote/room.hpp"

#include <linux/input-event-codes.h>

namespace pb::test {
namespace {

constexpr uint16_t kButtonB = 0x0400;
constexpr uint16_t kButtonsMinusAndPlus = 0x1010;

/// With the model's screen, which is 1 m wide and has a bar below it.
struct ShootingRoom : Room {
    using Room::Room;

    void aimFrom(double metres, double across, double down) const {
        remote->setScene(
            wii::stillScene(wii::viewFrom({{0, 0, metres}, wii::onScreen(across, down)}, wii::sensorBar())));
    }

    bool pointsAt(double across, double down) {
        return eventually([&] {
            auto axes = input.picture("wiimote0-pointer").axes;
            return std::hypot(axes[ABS_X] / 32767.0 - across, axes[ABS_Y] / 32767.0 - down) < 0.02;
        });
    }

    bool presses(const std::set<uint16_t>& keys) {
        return eventually([&] { return input.picture("wiimote0-pointer").keys == keys; });
    }
};

} // namespace

TEST_CASE("the gamepad has an extension's controls beside the camera, and rumbles") {
    Room room{{{"gamepad", "on"}}};
    const auto padIs = [&](const std::set<uint16_t>& keys, const std::array<int, 4>& sticks) {
        return eventually([&] {
            InputPicture pad = room.input.picture("wiimote0-gamepad");
            return pad.keys == keys &&
                   std::array{pad.axes[ABS_X], pad.axes[ABS_Y], pad.axes[ABS_RX], pad.axes[ABS_RY]} == sticks;
        });
    };
    room.connect();
    room.remote->setButtons(0x0300);
    REQUIRE(padIs({BTN_X, BTN_Y}, {}));
    room.remote->setButtons(0);

    room.remote->setGrip({.sticks = {1, 0, 0, 1}, .buttons = {"c", "zr"}});
    room.remote->setExtension(wii::kNunchuk);
    CHECK(padIs({BTN_TL}, {32767, 0, 0, 0}));
    CHECK(room.followsAMove());
    room.remote->setExtension(std::nullopt);
    CHECK(padIs({}, {}));
    CHECK(eventually([&] { return room.remote->state().mode == 0x33; }));
    room.remote->setExtension(wii::kClassicController);
    CHECK(padIs({BTN_TR2}, {32767, 0, 0, -32767}));
    CHECK(room.madeNoFalseDot());

    room.input.rumble("wiimote0-gamepad", true);
    CHECK(eventually([&] { return room.remote->state().rumbling; }));
    REQUIRE(room.rig.set("wiimote0", {{"format", "full"}}).empty());
    CHECK(room.says("extension_notice", "this format has no room for the extension; set format=auto"));
    CHECK(eventually([&] { return room.remote->state().mode == 0x3e; }));
    CHECK(room.remote->state().rumbling);
    CHECK(padIs({}, {}));
    room.rig.shutDown();
    CHECK(eventually([&] { return !room.remote->state().rumbling; }));
}

TEST_CASE("a recording in which a game rumbled replays without the game") {
    MemoryInputSinks input;
    Studio studio{{.settings = {{"gamepad", "on"}}, .sinks = {.input = &input}}};
    const auto remote = remoteSeeing(kTwoDots);
    const auto plug = studio.host().plugHid(remote);
    const auto hasSeen = [](MemoryInputSinks& sinks, std::pair<int, int> place) {
        return eventually([&] { return sinks.picture("wiimote0-points").history.contains(place); });
    };
    REQUIRE(hasSeen(input, {400, 300}));
    studio.record("wiimote0");
    REQUIRE(eventually([&] { return studio.unit("wiimote0").counter("camera_starts") >= 2; }));
    input.rumble("wiimote0-gamepad", true);
    REQUIRE(eventually([&] { return remote->state().rumbling; }));
    REQUIRE(studio.set("wiimote0", {{"sensitivity", "5"}}).empty());
    REQUIRE(eventually([&] { return studio.unit("wiimote0").counter("camera_starts") >= 3; }));
    remote->setScene(lightsAt({{100, 100}}));
    REQUIRE(hasSeen(input, {100, 100}));
    studio.stop();

    MemoryInputSinks replayed;
    const ReplayRig replay{studio.file, {.input = &replayed}};
    CHECK(hasSeen(replayed, {100, 100}));
    CHECK(replay.divergences() == Words{});
}

TEST_CASE("typed points hold at any distance, and a shot off the screen reloads") {
    ShootingRoom room{{{"pointer", "on"}, {"off-screen", "reload"}}};
    room.aimFrom(2, 0.5, 0.5);
    room.connect();
    REQUIRE(room.says("camera", "tracking"));
    // The corners of the model's screen from 2 m, by trigonometry.
    const auto answer = room.rig.request("wiimote0", "calibrate", nlohmann::json::parse(R"({"role": "pointer",
        "seen": [[-351,-364],[351,-364],[325,0],[-325,0]], "targets": [[0,0],[1,0],[1,1],[0,1]]})"));
    CHECK(answer["follows_distance"] == true);
    room.plug.reset();
    REQUIRE(room.shows({}));
    room.aimFrom(3, 0.1, 0.1);
    room.connect();
    CHECK(room.pointsAt(0.1, 0.1));

    room.remote->setScene(lightsAt({}));
    room.remote->setButtons(kButtonB);
    CHECK(room.presses({BTN_RIGHT}));
    CHECK(room.pointsAt(0.1, 0));
}

TEST_CASE("a pen can be a mouse that drags, or that only moves") {
    const std::string mode = GENERATE("click", "move");
    Room room{{{"touch", "on"}, {"pen", mode}}};
    std::atomic<int> x = 200;
    room.remote->setScene([&](Duration) { return wii::View{{{x = std::min(x + 5, 1023), 767}}}; });
    room.connect();
    CHECK(eventually([&] { return room.input.picture("wiimote0-pen").axes[ABS_X] > 32700; }));
    CHECK(room.input.picture("wiimote0-pen").keys.count(BTN_LEFT) == (mode == "click" ? 1 : 0));
    CHECK_FALSE(room.input.picture("wiimote0-touch").exists);
    room.remote->setScene(lightsAt({}));
}

TEST_CASE("contacts and buttons are released when a remote goes or falls silent, and the devices stay") {
    Room room{{{"pointer", "on"}, {"touch", "on"}, {"buttons", "on"}}};
    const auto keysAre = [&](const std::string& role, const std::set<uint16_t>& keys) {
        return eventually([&] { return room.input.picture("wiimote0-" + role).keys == keys; });
    };
    room.remote->setButtons(kButtonB);
    room.connect();
    REQUIRE((keysAre("pointer", {BTN_LEFT}) && keysAre("touch", {BTN_TOUCH}) && keysAre("buttons", {BTN_B})));
    CHECK(eventually([&] { return room.input.picture("wiimote0-buttons").axes[ABS_RZ] == 1000; }));
    // The aim is (5.6, -78.8), on a screen from -340 to 340 and from -290 to 92.
    CHECK(room.input.picture("wiimote0-pointer").axes[ABS_X] / 32767.0 == Approx(0.508).margin(0.002));
    CHECK(room.input.picture("wiimote0-pointer").axes[ABS_Y] / 32767.0 == Approx(0.553).margin(0.002));

    SECTION("gone") {
        room.plug.reset();
    }
    SECTION("silent") {
        room.remote->setFaults({.mute = true});
    }
    CHECK((keysAre("pointer", {}) && keysAre("touch", {}) && keysAre("buttons", {})));
    CHECK(room.shows({}));
    CHECK(room.input.picture("wiimote0-touch").contacts().empty());
    CHECK(room.input.picture("wiimote0-pointer").exists);
}

TEST_CASE("a calibration belongs to its remote, outlasts a reconnection, and survives a bad one") {
    Room room{{{"touch", "on"}}};
    const auto calibrate = [&](const char* seen) {
        room.rig.request("wiimote0", "calibrate",
                         {{"role", "touch"},
                          {"seen", nlohmann::json::parse(seen)},
                          {"targets", nlohmann::json::parse("[[0,0],[1,0],[1,1],[0,1]]")}});
    };
    room.connect();
    REQUIRE(room.shows(kTwoDots));
    calibrate("[[300,600],[550,600],[550,200],[300,200]]");
    CHECK_THROWS_WITH(calibrate("[[300,600],[550,600],[300,200],[550,200]]"), mentions("cross"));
    CHECK_THROWS_WITH(calibrate("[[300,600],7]"), mentions("four points"));
    room.plug.reset();
    REQUIRE(room.shows({}));

    room.connect();
    // At 40% and 75%. The other dot is off the screen.
    CHECK(
        eventually([&] { return room.input.picture("wiimote0-touch").places() == Places{{13107, 24575}}; }));

    const auto other = std::make_shared<wii::Remote>(wii::RemoteOptions{.address = "00:1f:32:00:00:02"});
    const auto otherPlug = room.rig.host().plugHid(other);
    CHECK(eventually([&] { return other->state().leds == 0b0010; }));
    CHECK_THAT(room.rig.stream("wiimote1", "touch").notice, mentions("not calibrated"));
    CHECK(room.rig.stream("wiimote0", "touch").notice.empty());
}

TEST_CASE_METHOD(Room, "without uinput the camera still runs, and status says why there is no node") {
    input.setRefusing(true);
    connect();
    CHECK(says("camera", "tracking"));
    CHECK_THAT(rig.stream("wiimote0", "points").notice, mentions("no uinput"));
}

TEST_CASE("the gun has every button") {
    ShootingRoom room{{{"pointer", "on"}}};
    room.connect();
    const std::map<uint16_t, uint16_t> keys{{0x0400, BTN_LEFT}, {0x0800, BTN_RIGHT}, {0x8000, BTN_MIDDLE},
                                            {0x1000, BTN_SIDE}, {0x0010, BTN_EXTRA}, {0x0200, BTN_FORWARD},
                                            {0x0100, BTN_BACK}, {0x0008, BTN_5},     {0x0004, BTN_6},
                                            {0x0001, BTN_7},    {0x0002, BTN_8}};
    for (const auto& [bit, key] : keys) {
        room.remote->setButtons(bit);
        REQUIRE(room.presses({key}));
    }
    room.remote->setButtons(0);
    room.remote->setGrip({.buttons = {"c", "z"}});
    room.remote->setExtension(wii::kNunchuk);
    CHECK(room.presses({BTN_3, BTN_4}));
}

TEST_CASE("the gun is calibrated from the remote alone, and clicks nothing meanwhile") {
    ShootingRoom room{{{"pointer", "on"}, {"buttons", "on"}, {"smoothing", "0"}}};
    const auto hold = [&](uint16_t buttons, size_t count) {
        room.remote->setButtons(buttons);
        REQUIRE(eventually([&] { return room.input.picture("wiimote0-buttons").keys.size() == count; }));
    };
    room.aimFrom(2, 0.5, 0.5);
    room.connect();
    hold(kButtonsMinusAndPlus, 2);
    for (const auto& [across, down] : {std::pair{0.1, 0.1}, {0.9, 0.1}, {0.9, 0.9}, {0.1, 0.9}}) {
        REQUIRE(room.pointsAt(across, down));
        hold(0, 0);
        // A leap of the bar is doubted for some reports.
        const uint64_t before = room.rig.stream("wiimote0", "points").frames;
        std::atomic<int> reports = 0;
        const wii::View view = wii::viewFrom({{0, 0, 2}, wii::onScreen(across, down)}, wii::sensorBar());
        room.remote->setScene([&](Duration) {
            ++reports;
            return view;
        });
        CHECK(eventually([&] { return room.rig.stream("wiimote0", "points").frames > before; }));
        reports = 0;
        CHECK(eventually([&] { return reports > 30; }));
        room.remote->setScene(wii::stillScene(view));
        hold(kButtonB, 1);
        CHECK(room.input.picture("wiimote0-pointer").keys.empty());
    }
    hold(0, 0);
    room.aimFrom(3, 0.2, 0.3);
    CHECK(room.pointsAt(0.2, 0.3));
}

TEST_CASE("the dots' camera runs the remote's only while it is read") {
    Room room{{{"points", "off"}, {"dots", "on"}}};
    room.connect();
    REQUIRE(room.says("accelerometer_calibration", "factory"));
    CHECK_FALSE(room.remote->state().camera.connected());

    MemoryNode& node = room.rig.read("wiimote0-dots");
    const ByteVector frame = node.nextFrame();
    const auto luma = [&](size_t x, size_t y) { return frame.at(2 * (y * 640 + x)); };
    // The dot (400, 300) is five eighths as far from the left, and from the bottom.
    CHECK(luma(250, 292) == 235);
    CHECK(luma(250, 187) == 16);
    node.setReaders(0);
    CHECK(eventually([&] { return !room.remote->state().camera.connected(); }));
}

} // namespace pb::test
