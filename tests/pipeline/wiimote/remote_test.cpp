#include "tests/pipeline/wiimote/room.hpp"

#include <linux/input-event-codes.h>

namespace pb::test {
namespace {

/// A way to a remote whose writes are timed, and can be made to hang.
struct Jam : sim::HidModel {
    explicit Jam(std::shared_ptr<wii::Remote> behind) : remote{std::move(behind)} {}

    sim::HidDescription description() const override { return remote->description(); }
    void connect(Sender send) override { remote->connect(std::move(send)); }
    void disconnect() override { remote->disconnect(); }
    void receive(Bytes report) override {
        if (const auto previous = std::exchange(lastWrite, Clock::now()))
            pauseBeforeWrite = *lastWrite - *previous;
        hanging = closed.load();
        eventually([this] { return !closed; }, 2min);
        hanging = false;
        remote->receive(report);
    }

    std::shared_ptr<wii::Remote> remote;
    std::atomic<bool> closed = false;
    std::atomic<bool> hanging = false;
    std::optional<TimePoint> lastWrite;
    std::atomic<Duration> pauseBeforeWrite{};
};

} // namespace

TEST_CASE_METHOD(Room, "a remote publishes only its points by default, and is left idle") {
    connect();
    REQUIRE(shows(kTwoDots));
    CHECK(rig.unit("wiimote0").status().streams.size() == 1);
    CHECK(says("camera", "tracking"));
    CHECK(says("battery_percent", 80));
    CHECK(says("accelerometer_calibration", "factory"));
    CHECK(remote->state().leds == 0b0001);

    remote->setScene(lightsAt({}));
    CHECK(says("camera", "no light"));
    CHECK(rig.set("wiimote0", {{"points", "off"}}).empty());
    CHECK(says("camera", "off"));
    CHECK_FALSE(input.picture("wiimote0-points").exists);
    CHECK(eventually([&] { return !remote->state().camera.connected() && !remote->state().continuous; }));

    CHECK(rig.set("wiimote0", {{"points", "on"}}).empty());
    REQUIRE(followsAMove());
    rig.shutDown();
    CHECK(eventually([&] { return !remote->state().camera.connected() && remote->state().mode == 0x30; }));
}

TEST_CASE_METHOD(Room, "each format gives what it knows of a dot, and a change makes no false one") {
    connect();
    for (const auto& [format, size, intensity] :
         {std::tuple{"full", 3, 255}, {"basic", 0, 0}, {"extended", 3, 0}}) {
        REQUIRE(rig.set("wiimote0", {{"format", format}}).empty());
        CHECK(eventually([&, expected = std::pair{size, intensity}] {
            const auto contacts = input.picture("wiimote0-points").contacts();
            return contacts.size() == 2 &&
                   std::pair{contacts[1].at(ABS_MT_TOUCH_MAJOR), contacts[1].at(ABS_MT_PRESSURE)} == expected;
        }));
    }
    CHECK(madeNoFalseDot());
}

TEST_CASE_METHOD(Room, "sensitivity and blob limits change live, within the camera's rules") {
    remote->setScene(
        wii::stillScene({{{.x = 400, .y = 300, .brightness = 40}, {.x = 620, .y = 310, .area = 50}}}));
    connect();
    CHECK(shows({{620, 310}}));
    CHECK(rig.set("wiimote0", {{"sensitivity", "5"}}).empty());
    CHECK(shows(kTwoDots));
    CHECK(rig.set("wiimote0", {{"sensitivity", "1"}, {"gain", "30"}, {"max-blob-size", "20"}}).empty());
    CHECK(shows({{400, 300}}));
    CHECK_THAT(rig.set("wiimote0", {{"gain-limit", "30"}}), mentions("below gain (30)"));
    CHECK_THAT(rig.set("wiimote0", {{"min-blob-size", "21"}}), mentions("above max-blob-size (20)"));
    CHECK(followsAMove());
}

TEST_CASE("settings from a file that break the camera's rules give way to the preset") {
    Room room{{{"gain-limit", "200"}}};
    room.connect();
    CHECK(room.shows(kTwoDots));
    CHECK(room.reports("gain-limit (200)"));
}

TEST_CASE_METHOD(Room, "a clone with no ids and no camera bit tracks, and strangers are left alone") {
    const auto sony = std::make_shared<wii::Remote>(
        wii::RemoteOptions{.name = "BD Remote Control", .address = "sony", .vendor = 0x054c});
    const auto nameless = std::make_shared<wii::Remote>(
        wii::RemoteOptions{.product = 0, .name = "Keyboard", .address = "keys", .vendor = 0});
    const auto sonyPlug = rig.host().plugHid(sony);
    const auto namelessPlug = rig.host().plugHid(nameless);
    remote = std::make_shared<wii::Remote>(wii::RemoteOptions{
        .product = 0, .scene = lightsAt(kTwoDots), .vendor = 0, .reportsCameraBit = false});
    connect();
    CHECK(shows(kTwoDots));
    REQUIRE(says("accelerometer_calibration", "factory"));
    CHECK(followsAMove());
    CHECK(rig.unit("wiimote0").counter("camera_starts") == 1);
    CHECK(sony->state().reportsObeyed + nameless->state().reportsObeyed == 0);
}

TEST_CASE_METHOD(Room, "lost acknowledgements and passing errors are tried again") {
    remote->setFaults({.lostAcknowledgements = 2, .failedWrites = 2, .writeError = 4});
    connect();
    CHECK(shows(kTwoDots));
    CHECK(counts("command_retries", 4));
    CHECK(rig.unit("wiimote0").status().lastError.empty());
}

TEST_CASE_METHOD(Room, "a camera that keeps failing is named with its step and code, and recovers") {
    remote->setFaults({.failedWrites = 1'000'000});
    connect();
    CHECK(reports("cannot begin the camera's set-up: the remote answered with error 7"));
    CHECK(says("camera", "off"));
    CHECK(says("battery_percent", 80));
    CHECK(input.picture("wiimote0-points").history.empty());
    remote->setFaults({});
    CHECK(shows(kTwoDots));
    CHECK(eventually([&] { return rig.unit("wiimote0").status().lastError.empty(); }));
}

TEST_CASE_METHOD(Room, "a remote that acknowledges a read but sends no data gets nominal calibration") {
    remote->setFaults({.silentReads = true});
    connect();
    CHECK(shows(kTwoDots));
    CHECK(says("accelerometer_calibration", "nominal"));
}

TEST_CASE("short reports and lone halves make no dot") {
    Room room{{{"format", "full"}}};
    room.remote->setFaults(
        GENERATE(wii::RemoteFaults{.loseSecondHalves = true}, wii::RemoteFaults{.cutDataShort = true}));
    room.connect();
    REQUIRE(room.counts("damaged_reports", 10));
    CHECK(room.input.picture("wiimote0-points").history.empty());
    room.remote->setFaults({});
    CHECK(room.shows(kTwoDots));
}

TEST_CASE_METHOD(Room, "a remote that does not answer is asked less and less often, and comes back") {
    const auto jam = std::make_shared<Jam>(remote);
    plug = rig.host().plugHid(jam);
    REQUIRE(shows(kTwoDots));
    remote->setFaults({.mute = true});
    REQUIRE(reports("the remote did not answer"));

    // Each request waits a second for its answer. The second back-off adds half a second.
    CHECK(eventually([&] { return jam->pauseBeforeWrite.load() > 1450ms; }, 2min));
    remote->setFaults({});
    CHECK(followsAMove());
}

TEST_CASE_METHOD(Room, "a Pro Controller and a Balance Board are left alone") {
    const auto pro =
        std::make_shared<wii::Remote>(wii::RemoteOptions{0x0330, "Nintendo RVL-CNT-01-UC", "pro"});
    const auto board =
        std::make_shared<wii::Remote>(wii::RemoteOptions{0x0306, "Nintendo RVL-WBC-01", "board"});
    const auto proPlug = rig.host().plugHid(pro);
    const auto boardPlug = rig.host().plugHid(board);
    const auto boardInSlot = remoteSeeing({});
    boardInSlot->setExtension(GENERATE(wii::kBalanceBoard, wii::kProController));
    bar->setRemote(0, boardInSlot);
    plugBar();
    // Later than theirs by a probe, so any of them would have become wiimote0.
    REQUIRE(eventually([&] { return bar->refusing(); }));
    std::this_thread::sleep_for(500ms);
    remote->setExtension(wii::kNunchuk);
    bar->setRemote(1, remote);
    CHECK(shows(kTwoDots));
    CHECK((pro->state().leds | board->state().leds | boardInSlot->state().leds) == 0);
}

TEST_CASE_METHOD(Room, "four remotes on a DolphinBar join and leave independently") {
    const auto unit = [](int slot) { return "wiimote" + std::to_string(slot); };
    const auto placeOf = [](int slot, int y) { return Places{{100 + slot, y}}; };
    std::vector<std::shared_ptr<wii::Remote>> remotes;
    plugBar();
    for (int slot = 0; slot < 4; ++slot) {
        bar->setRemote(slot, remotes.emplace_back(remoteSeeing(placeOf(slot, 100))));
        REQUIRE(shows(placeOf(slot, 100), unit(slot)));
        CHECK(remotes.back()->state().leds == 1 << slot);
    }

    bar->setRemote(0, nullptr);
    bar->setRemote(2, nullptr);
    CHECK(eventually(
        [&] { return !rig.unit(unit(0)).status().present && !rig.unit(unit(2)).status().present; }));
    CHECK((shows({}, unit(0)) && shows({}, unit(2))));
    bar->setRemote(2, remotes[2]);
    for (int slot = 1; slot < 4; ++slot) {
        remotes[slot]->setScene(lightsAt(placeOf(slot, 200)));
        CHECK(shows(placeOf(slot, 200), unit(slot)));
    }
    CHECK(rig.unit(unit(1)).counter("camera_starts") == 1);
    CHECK(rig.unit(unit(3)).counter("camera_starts") == 1);
    CHECK_FALSE(rig.unit(unit(0)).status().present);
}

TEST_CASE_METHOD(Room, "a live slot goes on while a probe of an empty one holds up all writes") {
    bar->setRemote(3, remote);
    plugBar();
    REQUIRE(shows(kTwoDots));
    REQUIRE(says("accelerometer_calibration", "factory"));
    bar->setRefusalTime(1h);
    REQUIRE(eventually([&] { return bar->refusing(); }));
    for (int move = 0; move < 10; ++move)
        REQUIRE(followsAMove());
    bar->setRefusalTime(0s);
}

TEST_CASE_METHOD(Room, "dots flow while the driver's own write hangs") {
    const auto jam = std::make_shared<Jam>(remote);
    plug = rig.host().plugHid(jam);
    REQUIRE(says("accelerometer_calibration", "factory"));
    jam->closed = true;
    remote->inject(hex("20 00 00 18 00 00 54")); // A status, which the driver answers with its mode.
    CHECK(eventually([&] { return jam->hanging.load(); }));
    CHECK((followsAMove() && followsAMove() && jam->hanging));
    jam->closed = false;
}

TEST_CASE_METHOD(Room, "a slot that refuses every write is empty, even if its dots keep coming") {
    bar->setRemote(0, remote);
    plugBar();
    REQUIRE(says("accelerometer_calibration", "factory"));
    REQUIRE(shows(kTwoDots));
    bar->stallWrites(0, 1'000'000);
    CHECK(shows({}));
    CHECK(eventually([&] { return !rig.unit("wiimote0").status().present; }));
}

TEST_CASE_METHOD(Room, "stray stalls do not make a slot's remote leave") {
    bar->setRemote(0, remote);
    plugBar();
    REQUIRE(says("accelerometer_calibration", "factory"));
    bar->stallWrites(0, 2);
    remote->inject(hex("20 00 00 18 00 00 54")); // A status, which the driver answers with its mode.
    CHECK(counts("command_retries", 2));
    CHECK(followsAMove());
    CHECK(rig.unit("wiimote0").counter("camera_starts") == 1);
}

} // namespace pb::test
