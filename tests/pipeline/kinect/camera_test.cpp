#include "tests/pipeline/kinect/plugged_camera.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::test {

TEST_CASE_METHOD(PluggedKinect, "depth arrives in millimetres, however the host delivers it") {
    const bool awkwardHost = GENERATE(false, true);
    camera->setFaults({.shiftedPackets = awkwardHost, .longNotReady = awkwardHost});
    plugIn();
    const MemoryNode& colour = rig.read("kinect0-color");
    CHECK(showsStripes(rig.read("kinect0-depth").nextFrame()));
    CHECK(colour.nextFrame().size() == size_t{640} * 480 * 2);
    CHECK(rig.unit("kinect0").details()["camera_firmware"] == "5.1.4");
    CHECK(rig.unit("kinect0").details()["calibration"] == "factory");
}

TEST_CASE_METHOD(PluggedKinect, "a sensor runs only while one of its nodes is read") {
    plugIn();
    MemoryNode& colour = rig.read("kinect0-color");
    colour.nextFrame();
    CHECK_FALSE(camera->projectorOn());
    CHECK(camera->depthFramesSent() == 0);

    MemoryNode& view = rig.read("kinect0-depth-view");
    view.nextFrame();
    CHECK(camera->projectorOn());
    CHECK(rig.stream("kinect0", "depth").frames == 0);

    colour.setReaders(0);
    CHECK(eventually([&] { return camera->cameraRegister(kVideoRegister) == 0; }));
    view.nextFrame();
    view.setReaders(0);
    CHECK(eventually([&] { return !camera->projectorOn(); }));
}

TEST_CASE_METHOD(PluggedKinect, "the projector goes off when the daemon ends") {
    plugIn();
    rig.read("kinect0-depth").nextFrame();
    rig.shutDown();
    CHECK_FALSE(camera->projectorOn());
}

TEST_CASE_METHOD(PluggedKinect, "a lossy link gives its frames with no wrong pixel, and its loss rate") {
    const bool cut = GENERATE(false, true);
    camera->setFaults({.shiftedPackets = !cut, .loseEvery = 50, .cutPackets = cut});
    plugIn();
    const MemoryNode& depth = rig.read("kinect0-depth");
    for (int frame = 0; frame < 10; ++frame) {
        const auto millimetres = samples16(depth.nextFrame());
        size_t right = 0;
        size_t wrong = 0;
        for (size_t pixel = 0; pixel < millimetres.size(); ++pixel) {
            if (std::abs(millimetres[pixel] - kDistances.at(pixel % kDistances.size()).second) <= 1)
                ++right;
            else if (millimetres[pixel] != 0)
                ++wrong;
        }
        REQUIRE(wrong == 0);
        REQUIRE(right > sim::kKinectPixels * 97 / 100);
        REQUIRE(right < sim::kKinectPixels);
    }
    CHECK(eventually(
        [&] { return std::abs(rig.unit("kinect0").details().value("depth_loss_percent", 0.0) - 2) < 0.1; }));
}

TEST_CASE_METHOD(PluggedKinect,
                 "with lost-packets=drop, a frame that lost a packet is counted and never shown") {
    camera->setFaults({.loseEvery = 601});
    plugIn();
    REQUIRE(rig.set("kinect0", {{"lost-packets", "drop"}}).empty());
    MemoryNode& depth = rig.read("kinect0-depth");
    std::atomic<int> wrong = 0;
    depth.observe([&](Bytes frame) { wrong += showsStripes(frame) ? 0 : 1; });
    CHECK(eventually(
        [&] { return depth.frames() >= 10 && rig.unit("kinect0").counter("depth_packets_lost") >= 5; }));
    depth.observe(nullptr);
    CHECK(wrong == 0);
    CHECK(rig.stream("kinect0", "depth").dropped >= 4);
}

namespace {

/// Runs colour beside a depth stream that sends nothing, until depth has been started so many times.
void runBesideDeadDepth(PluggedKinect& kinect, int depthStarts, Duration atLeast) {
    struct Starts {
        std::atomic<int> video = 0;
        std::atomic<int> depth = 0;
    };
    const auto starts = std::make_shared<Starts>();
    const auto journal = std::make_shared<sim::Journal>([starts](const std::string& event) {
        starts->video += event == "video on" ? 1 : 0;
        starts->depth += event == "depth on" ? 1 : 0;
    });
    kinect.camera = stripedCamera(sim::KinectModel::Xbox1414, journal);
    kinect.camera->setFaults({.silentDepth = true});
    kinect.plugIn();
    Rig& rig = kinect.rig;
    const MemoryNode& depth = rig.read("kinect0-depth");
    const MemoryNode& colour = rig.read("kinect0-color");
    for (const TimePoint until = Clock::now() + atLeast; Clock::now() < until;)
        colour.nextFrame();
    REQUIRE(eventually([&] { return starts->depth >= depthStarts; }));
    CHECK_THAT(kinect.lastError(), mentions("no whole depth frame"));

    // Every frame that was sent has come. A busy machine's worker may still have skipped some.
    const uint64_t sent = kinect.camera->videoFramesSent();
    const StreamStatus status = rig.stream("kinect0", "color");
    CHECK(status.frames + status.dropped + 2 >= sent);
    CHECK(rig.unit("kinect0").counter("video_packets_lost") == 0);
    CHECK(starts->video == 1);
    fmt::print("colour: {} frames sent, {} dropped\n", sent, status.dropped);

    kinect.camera->setFaults({});
    CHECK(showsStripes(depth.nextFrame()));
}

} // namespace

TEST_CASE_METHOD(PluggedKinect, "dead depth restarts alone, and colour runs on") {
    runBesideDeadDepth(*this, 2, {});
}

TEST_CASE_METHOD(PluggedKinect, "dead depth costs colour no frame in a minute", "[.long]") {
    runBesideDeadDepth(*this, 6, 60s);
}

TEST_CASE_METHOD(PluggedKinect, "failed commands are repeated") {
    camera->failNextCommands(2);
    plugIn();
    CHECK(showsStripes(rig.read("kinect0-depth").nextFrame()));
    CHECK(lastError().empty());
}

TEST_CASE_METHOD(PluggedKinect, "a slow command is awaited, and not sent again") {
    plugIn();
    rig.read("kinect0-ir").nextFrame();
    camera->setFaults({.commandTime = 1500ms});
    CHECK(rig.set("kinect0", {{"ir-brightness", "12"}}).empty());
    camera->setFaults({});
    CHECK(lastError().empty());
    CHECK(camera->violations().empty());
}

TEST_CASE_METHOD(PluggedKinect, "a camera that goes silent is started again") {
    plugIn();
    const MemoryNode& depth = rig.read("kinect0-depth");
    depth.nextFrame();
    camera->setFaults({.silentStreams = true});
    CHECK(eventually([&] { return depth.showsPlaceholder() && !lastError().empty(); }));
    CHECK_THAT(lastError(), mentions("no whole depth frame"));

    camera->setFaults({});
    CHECK(showsStripes(depth.nextFrame()));
}

TEST_CASE_METHOD(PluggedKinect, "a camera that never answers is given up on, and taken when it does") {
    camera->setFaults({.silentCommands = true});
    plugIn();
    CHECK(eventually([&] { return !lastError().empty(); }));
    CHECK_THAT(lastError(), mentions("did not answer"));

    camera->setFaults({});
    CHECK(showsStripes(rig.read("kinect0-depth").nextFrame()));
}

TEST_CASE_METHOD(PluggedKinect, "an unplug at any point of the start leaves nothing behind") {
    const MemoryNode& depth = rig.read("kinect0-depth");
    for (auto delay = 0ms; delay < 40ms; delay += 2ms) {
        plugIn();
        std::this_thread::sleep_for(delay);
        plug.reset();
    }
    plugIn();
    CHECK(showsStripes(depth.nextFrame()));
}

TEST_CASE_METHOD(PluggedKinect,
                 "a host with bandwidth for one stream keeps it, and the other waits its turn") {
    rig.host().limitStreams(1);
    plugIn();
    MemoryNode& depth = rig.read("kinect0-depth");
    depth.nextFrame();
    const MemoryNode& colour = rig.read("kinect0-color");
    CHECK(eventually([&] { return rig.stream("kinect0", "color").notice == "not enough USB bandwidth"; }));
    CHECK_THAT(lastError(), mentions("another controller"));
    depth.nextFrame();

    depth.setReaders(0);
    colour.nextFrame();
}

TEST_CASE_METHOD(PluggedKinect, "the view follows its range, and an empty range is refused") {
    plugIn();
    const MemoryNode& view = rig.read("kinect0-depth-view");
    const ByteVector before = view.nextFrame();
    CHECK_THAT(rig.set("kinect0", {{"view-near", "6000"}}), mentions("raise view-far"));
    CHECK(view.nextFrame() == before);

    CHECK(rig.set("kinect0", {{"view-far", "1000"}}).empty());
    constexpr size_t kLumaAt887mm = 4;
    CHECK(view.nextFrame()[kLumaAt887mm] < before[kLumaAt887mm]);
}

} // namespace pb::test
