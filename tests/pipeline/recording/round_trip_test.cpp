// Each model is recorded, and the recording is replayed with no model behind it.

#include "base/png.hpp"
#include "daemon/programs/device_table.hpp"
#include "daemon/transport/hid_link.hpp"
#include "sim/cubeeye/camera.hpp"
#include "sim/trigger/monitors.hpp"
#include "sim/trigger/render.hpp"
#include "sim/trigger/trigger5.hpp"
#include "sim/trigger/trigger6.hpp"
#include "sim/wiimote/remote.hpp"
#include "sinks/display/test_card_sink.hpp"
#include "tests/pipeline/memory_input.hpp"
#include "tests/pipeline/recording/studio.hpp"

namespace pb::test {
namespace {

constexpr size_t kSoundFrames = 2560;

/// Every picture of a node, from now on.
class Film {
public:
    Film(Rig& rig, const std::string& node) {
        rig.video().node(node).observe([reel = reel_](Bytes frame) {
            const std::scoped_lock lock{reel->mutex};
            reel->frames.emplace_back(frame.begin(), frame.end());
        });
        rig.read(node);
    }

    std::vector<ByteVector> first(size_t count) const {
        REQUIRE(eventually([&] {
            const std::scoped_lock lock{reel_->mutex};
            return reel_->frames.size() >= count;
        }));
        const std::scoped_lock lock{reel_->mutex};
        return {reel_->frames.begin(), reel_->frames.begin() + static_cast<ptrdiff_t>(count)};
    }

private:
    struct Reel {
        std::mutex mutex;
        std::vector<ByteVector> frames;
    };
    std::shared_ptr<Reel> reel_ = std::make_shared<Reel>();
};

std::shared_ptr<sim::wii::Remote> remoteWithDot(int x, int y) {
    sim::wii::View view;
    view.blobs.push_back({x, y});
    return std::make_shared<sim::wii::Remote>(sim::wii::RemoteOptions{.scene = sim::wii::stillScene(view)});
}

bool hasSeenDots(MemoryInputSinks& input, const std::string& unit,
                 const std::set<std::pair<int, int>>& dots) {
    return eventually([&] { return input.picture(unit + "-points").history == dots; });
}

/// Lets the recording take in half a second of dots.
bool recordsReports(const Studio& studio) {
    return studio.holds(50, [](const UsbEvent& event) {
        constexpr uint8_t kFirstDataReport = 0x30;
        return event.type == UsbTransferType::Interrupt && event.isIn() &&
               ByteReader{event.data}.u8() > kFirstDataReport;
    });
}

DeviceProblem firstProblem(Rig& rig) {
    std::vector<DeviceProblem> problems;
    REQUIRE(eventually([&] { return !(problems = rig.problems()).empty(); }));
    return problems.front();
}

struct ForbiddenTransports : Transports {
    std::unique_ptr<UsbLink> openUsb(const DevicePart&) override { throw Error{"no permission", "ask root"}; }
    std::unique_ptr<UvcLink> openUvc(const DevicePart&) override { return nullptr; }
    std::unique_ptr<HidLink> openHid(const DevicePart&) override { return nullptr; }
};

} // namespace

TEST_CASE("a Kinect replays its firmware upload, sound, pictures and a change of settings") {
    const std::string model = GENERATE("kinect", "kinect-1473", "kinect-k4w");
    CAPTURE(model);
    const ByteVector disparities = rampOfDisparities();
    Studio studio{{.settings = {{"depth-values", "raw"}}}};
    replaceFile(studio.folder / "depth", disparities);
    replaceFile(studio.folder / "color", Bytes{disparities}.first(disparities.size() / 2));
    auto product =
        studio.plug(model, {{"depth", studio.folder / "depth"}, {"color", studio.folder / "color"}});
    REQUIRE(eventually([&] { return studio.unit("kinect0").details().contains("microphones"); }));

    studio.record("kinect0");
    REQUIRE(studio.holds(1, [](const UsbEvent& event) { return event.setup.type == 0x40; }));
    installFirmware(studio);
    listenTo(studio).recorded(2 * kSoundFrames * 16);
    const ByteVector colour = Film{studio, "kinect0-color"}.first(2).front();
    Film{studio, "kinect0-depth"}.first(2);
    REQUIRE(studio.set("kinect0", {{"sharpness", "6"}}).empty());
    REQUIRE(studio.stop().at("dropped") == 0);
    product.reset();

    ReplayRig replay{studio.file};
    CHECK(replay.script().streams == std::set<std::string>{"audio", "color", "depth"});
    installFirmware(replay);
    CHECK(countsSamples(listenTo(replay), kSoundFrames));
    CHECK((replay.firstFrame("kinect0-color") == colour));
    CHECK((replay.firstFrame("kinect0-depth") == disparities));
    CHECK(replay.divergences() == Words{});
    CHECK(replay.unit("kinect0").status().serial == studio.unit("kinect0").status().serial);
    CHECK(eventually([&] { return replay.unit("kinect0").settings() == studio.unit("kinect0").settings(); }));
}

TEST_CASE("a replay says where the driver diverges") {
    Studio studio;
    auto product = studio.plug("kinect");
    REQUIRE(eventually([&] { return studio.unit("kinect0").details().contains("tilt_degrees"); }));
    studio.record("kinect0");
    Film{studio, "kinect0-depth"}.first(30);
    studio.stop();
    product.reset();

    SECTION("by a request that the recording lacks") {
        ReplayRig replay{studio.file};
        replay.firstFrame("kinect0-depth");
        REQUIRE(replay.divergences().empty());
        REQUIRE(replay.set("kinect0", {{"tilt", "5"}}).empty());
        REQUIRE(replay.allDivergences().size() == 1);
        CHECK_THAT(replay.allDivergences().front(), mentions("motor: after packet "));
        CHECK_THAT(replay.allDivergences().front(), mentions("the driver sent request 40 31 000a 0000"));
    }
    SECTION("by one too many, long before the end") {
        recording::Script script = recording::loadScript(studio.file, replayRules());
        script.claims.front().settings["tilt"] = "5";
        const ReplayRig tilted{std::move(script), {}, {.firstReader = {}}};
        CHECK_THAT(joined(tilted.divergences(), "\n"), mentions("the driver sent request 40 31 000a 0000"));
    }
    SECTION("by leaving one out") {
        recording::Script script = recording::loadScript(studio.file, replayRules());
        std::erase_if(script.cues, [](const recording::Cue& cue) { return cue.isPrompt(); });
        const ReplayRig unread{std::move(script), {}, {.timeout = 100ms}};
        CHECK_THAT(joined(unread.divergences(), "\n"), mentions("camera: the driver never sent packet "));
    }
}

TEST_CASE("a CubeEye replays every frame, and the damaged ones too") {
    using sim::CubeEyeFrame;
    Studio studio;
    const auto camera =
        std::make_shared<sim::CubeEyeCamera>(sim::CubeEyeOptions{.view = {.wallMm = 2000}}, studio.journal);
    camera->sendFrames({CubeEyeFrame::Whole, CubeEyeFrame::Short});
    auto plug = studio.host().plugUsb(camera, "");
    studio.unit("cubeeye0");
    studio.record("CubeEye0");
    const Film live{studio, "cubeeye0-depth"};
    const auto frames = live.first(3);
    REQUIRE(eventually([&] { return studio.unit("cubeeye0").counter("short_frames") > 0; }));
    studio.stop();
    plug.reset();

    ReplayRig replay{studio.file};
    CHECK((Film{replay, "cubeeye0-depth"}.first(3) == frames));
    CHECK((frames[0] != frames[1]));
    CHECK(std::abs(samples16(frames[0]).at(240 * 640 + 320) - 2000) <= 5);
    CHECK(replay.divergences() == Words{});
    CHECK(replay.unit("cubeeye0").counter("short_frames") > 0);
    CHECK(replay.unit("cubeeye0").status().serial == "I200DU2509000349");
}

TEST_CASE("a recording follows a Wii Remote that reconnects, and no other remote") {
    MemoryInputSinks input;
    Studio studio{{.sinks = {.input = &input}}};
    auto other = studio.plug("wiimote", {{"address", "00:19:1d:00:00:07"}});
    studio.unit("wiimote0");
    auto plug = studio.host().plugHid(remoteWithDot(400, 300));
    REQUIRE(hasSeenDots(input, "wiimote1", {{400, 300}}));

    studio.record("wiimote1");
    REQUIRE(eventually([&] { return studio.unit("wiimote1").counter("camera_starts") >= 2; }));
    REQUIRE(recordsReports(studio));
    plug.reset();
    REQUIRE(eventually([&] { return !studio.unit("wiimote1").status().present; }));
    plug = studio.host().plugHid(remoteWithDot(620, 310));
    REQUIRE(hasSeenDots(input, "wiimote1", {{400, 300}, {620, 310}}));
    studio.stop();

    MemoryInputSinks replayed;
    const ReplayRig replay{studio.file, {.input = &replayed}};
    CHECK(replay.script().parts.size() == 2);
    CHECK(hasSeenDots(replayed, "wiimote1", {{400, 300}, {620, 310}}));
    CHECK(replay.divergences() == Words{});
}

TEST_CASE("a DolphinBar's slot replays") {
    MemoryInputSinks input;
    Studio studio{{.sinks = {.input = &input}}};
    auto product = studio.plug("dolphinbar", {{"remotes", "1"}});
    const auto starts = [&](Rig& rig) { return rig.unit("wiimote0").counter("camera_starts").load(); };
    const auto sees = [](MemoryInputSinks& sinks) {
        return !sinks.picture("wiimote0-points").places().empty();
    };
    REQUIRE(eventually([&] { return starts(studio) >= 1; }));
    studio.record("wiimote0");
    REQUIRE(eventually([&] { return starts(studio) >= 2 && sees(input); }));
    REQUIRE(recordsReports(studio));
    studio.stop();

    MemoryInputSinks replayed;
    const ReplayRig replay{studio.file, {.input = &replayed}};
    CHECK(replay.divergences() == Words{});
    CHECK(eventually([&] { return !replayed.picture("wiimote0-points").history.empty(); }));
    const auto live = input.picture("wiimote0-points").history;
    CHECK(std::ranges::includes(live, replayed.picture("wiimote0-points").history));
}

TEST_CASE("a Trigger's recording shows its picture, and replays the monitor's arrival") {
    TestCardSinks desktop;
    Studio studio{{.sinks = {.display = &desktop}}};
    std::shared_ptr<sim::TriggerAdapter> model =
        std::make_shared<sim::Trigger5>(sim::TriggerOptions{}, studio.journal);
    if (GENERATE(5, 6) == 6)
        model = std::make_shared<sim::Trigger6>(sim::TriggerOptions{}, studio.journal);
    model->setMonitor(0, sim::monitorNamed("none"));
    auto plug = studio.host().plugUsb(model, "");
    studio.unit("trigger0");
    studio.record("trigger0");
    REQUIRE(studio.holds(1, [](const UsbEvent& event) { return event.type == UsbTransferType::Control; }));
    model->setMonitor(0, sim::monitorNamed("720p"));
    const auto showsCard = [](Rig& rig) { return rig.stream("trigger0", "display0").frames > 0; };
    REQUIRE(eventually([&] { return showsCard(studio); }));
    const std::string format = studio.stream("trigger0", "display0").format;
    studio.stop();
    const Image shown = model->picture(0).value();
    plug.reset();

    const auto rendered = sim::renderCapture(
        {studio.file, studio.folder / "out", {}, [](const std::string& warning) { FAIL_CHECK(warning); }});
    CHECK(shown.data.at(0) > 250); // The card's first bar is white.
    REQUIRE(!rendered.pictures.empty());
    CHECK((readFile(rendered.pictures.back(), shown.data.size()) == encodePng(shown.format, shown.data)));

    ReplayRig replay{studio.file, {.display = &desktop}};
    CHECK(replay.divergences() == Words{});
    CHECK(eventually([&] { return showsCard(replay); }));
    CHECK(replay.stream("trigger0", "display0").format == format);
}

TEST_CASE("a device that never becomes a unit is recorded by its port, and fails alike in the replay") {
    ForbiddenTransports forbidden;
    Studio studio;
    std::unique_ptr<sim::Plug> plug;
    SECTION("as it refuses commands") {
        const auto camera = std::make_shared<sim::CubeEyeCamera>();
        camera->refuseNextCommands(UINT32_MAX);
        plug = studio.host().plugUsb(camera, "");
    }
    SECTION("as it cannot be opened") {
        studio.onMainLoop([&](const Task& done) {
            studio.supervisor().partAdded({.vendor = 0x0711,
                                           .product = 0x5601,
                                           .path = "there",
                                           .port = "3-1",
                                           .transports = &forbidden});
            done();
        });
    }
    const DeviceProblem problem = firstProblem(studio);
    CHECK_THAT(studio.start("9-9"), mentions(problem.port));
    studio.record(problem.port);
    REQUIRE(studio.holds(2, [](const UsbEvent& event) {
        return event.status == UsbStatus::Stalled || asText(event.data).find("ask root") != std::string::npos;
    }));
    studio.stop();

    ReplayRig replay{studio.file};
    CHECK(firstProblem(replay).error == problem.error);
    CHECK(firstProblem(replay).port == problem.port);
    CHECK(replay.divergences() == Words{});
}

TEST_CASE("a recording is bounded, and never holds the device up") {
    Studio studio;
    const auto product = studio.plug("kinect");
    const MemoryNode& depth = studio.read("kinect0-depth");
    depth.nextFrame();

    SECTION("it ends at its size") {
        REQUIRE(studio.start("kinect0", 2).empty());
        studio.save();
        const nlohmann::json report = studio.awaitEnd();
        CHECK(report.at("reason") == "size");
        CHECK(report.at("bytes") == std::filesystem::file_size(studio.file));
        CHECK(report.at("bytes") <= 2'000'000);
        CHECK(report.at("bytes") > 1'800'000);
        CHECK(recording::loadScript(studio.file, replayRules()).warnings == Words{});
    }
    SECTION("a reader that is stuck loses packets, and is told") {
        REQUIRE(studio.start("kinect0").empty());
        const uint64_t beyondTheQueue = depth.frames() + 90; // Of 422,400 bytes each.
        REQUIRE(eventually([&] { return depth.frames() > beyondTheQueue; }, 5min));
        studio.save();
        CHECK(studio.stop().at("dropped") > 0);
        CHECK_THAT(joined(recording::loadScript(studio.file, replayRules()).warnings, "\n"),
                   mentions("were dropped"));
    }
    SECTION("it ends when its reader is killed") {
        REQUIRE(studio.start("kinect0").empty());
        CHECK_THAT(studio.start("kinect0"), mentions("being recorded already"));
        studio.leave();
        CHECK(eventually([&] { return studio.start("kinect0").empty(); }));
    }
    CHECK(!depth.nextFrame().empty());
}

} // namespace pb::test
