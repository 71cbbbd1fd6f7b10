#include "sim/wiimote/dolphinbar.hpp"
#include "tests/pipeline/memory_input.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/support/catch.hpp"

#include <linux/input-event-codes.h>
#include <nlohmann/json.hpp>

namespace pb::test {
namespace {

namespace wii = sim::wii;
using Places = std::set<std::pair<int, int>>;

const Places kTwoDots{{400, 300}, {620, 310}};
constexpr uint16_t kButtonB = 0x0400;

wii::Scene lightsAt(const Places& places) {
    wii::View view;
    for (const auto& [x, y] : places)
        view.blobs.push_back({x, y});
    return wii::stillScene(view);
}

std::shared_ptr<wii::Remote> remoteSeeing(const Places& places) {
    return std::make_shared<wii::Remote>(wii::RemoteOptions{.scene = lightsAt(places)});
}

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

/// A daemon, and a remote that sees two dots.
struct Room {
    explicit Room(const TypedSettings& settings = {})
        : rig{{.settings = settings, .sinks = {.input = &input}}} {}
    ~Room() { CHECK(remote->violations().empty()); }

    void connect() { plug = rig.host().plugHid(remote); }
    void plugBar() { plug = rig.host().plugUsb(bar, {}); }

    bool shows(const Places& places, const std::string& unit = "wiimote0") {
        return eventually([&] { return input.picture(unit + "-points").places() == places; });
    }

    /// Waits for a place that no earlier report can have had.
    bool followsAMove() {
        const Places moved{{100 + ++moves, 100}};
        remote->setScene(lightsAt(moved));
        lit.insert(*moved.begin());
        return shows(moved);
    }

    bool madeNoFalseDot() { return std::ranges::includes(lit, input.picture("wiimote0-points").history); }

    bool says(const std::string& key, const nlohmann::json& value) {
        return eventually([&] { return rig.unit("wiimote0").details()[key] == value; });
    }

    bool counts(const std::string& key, uint64_t least) {
        return eventually([&] { return rig.unit("wiimote0").counter(key) >= least; });
    }

    bool reports(const std::string& words) {
        return eventually(
            [&] { return rig.unit("wiimote0").status().lastError.find(words) != std::string::npos; });
    }

    /// As the kernel's driver does, beside the daemon.
    void meddle(std::initializer_list<std::string> reports) const {
        for (const std::string& text : reports) {
            ByteVector report = hex(text);
            if (report.front() == 0x16)
                report.resize(22);
            remote->receive(report);
        }
    }

    MemoryInputSinks input;
    Rig rig;
    std::shared_ptr<wii::Remote> remote = remoteSeeing(kTwoDots);
    std::shared_ptr<wii::DolphinBar> bar = std::make_shared<wii::DolphinBar>();
    std::unique_ptr<sim::Plug> plug;
    Places lit = kTwoDots;
    int moves = 0;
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

TEST_CASE("typed points hold at any distance, and a shot off the screen reloads") {
    Room room{{{"pointer", "on"}, {"off-screen", "reload"}}};
    const auto aimFrom = [&](double metres, double across, double down) {
        room.remote->setScene(
            wii::stillScene(wii::viewFrom({{0, 0, metres}, wii::onScreen(across, down)}, wii::sensorBar())));
    };
    const auto pointsAt = [&](double across, double down) {
        return eventually([&] {
            auto axes = room.input.picture("wiimote0-pointer").axes;
            return std::hypot(axes[ABS_X] / 32767.0 - across, axes[ABS_Y] / 32767.0 - down) < 0.02;
        });
    };
    aimFrom(2, 0.5, 0.5);
    room.connect();
    REQUIRE(room.says("camera", "tracking"));
    // The corners of the model's screen from 2 m, by trigonometry.
    const auto answer = room.rig.request("wiimote0", "calibrate", nlohmann::json::parse(R"({"role": "pointer",
        "seen": [[-340,-366],[340,-366],[324,0],[-324,0]], "targets": [[0,0],[1,0],[1,1],[0,1]]})"));
    CHECK(answer["follows_distance"] == true);
    room.plug.reset();
    REQUIRE(room.shows({}));
    aimFrom(3, 0.1, 0.1);
    room.connect();
    CHECK(pointsAt(0.1, 0.1));

    room.remote->setScene(lightsAt({}));
    room.remote->setButtons(kButtonB);
    CHECK(eventually(
        [&] { return room.input.picture("wiimote0-pointer").keys == std::set<uint16_t>{BTN_RIGHT}; }));
    CHECK(pointsAt(0.1, 0));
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
    remote->setExtension(wii::kNunchuk);
    CHECK(followsAMove());
    CHECK(counts("command_retries", 2));
    CHECK(rig.unit("wiimote0").counter("camera_starts") == 1);
}

} // namespace pb::test
