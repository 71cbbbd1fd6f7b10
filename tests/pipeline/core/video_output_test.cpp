#include "daemon/core/outputs/video_output.hpp"
#include "sim/kinect/camera.hpp"
#include "sinks/video/placeholder.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/support/catch.hpp"

namespace pb::test {
namespace {

constexpr ImageFormat kColour{PixelFormat::Yuyv, 640, 480};

struct Snapshot {
    std::string error;
    Image picture;
};

Snapshot snapshot(Rig& rig, const std::string& stream, Duration timeout) {
    rig.stream("kinect0", stream);
    auto& output = dynamic_cast<VideoOutput&>(*rig.unit("kinect0").findOutput(stream));
    Snapshot result;
    rig.onMainLoop([&](const Task& done) {
        output.capture(2, timeout, [&result, done](const std::string& error, const Image& picture) {
            result = {error, picture};
            done();
        });
    });
    return result;
}

} // namespace

TEST_CASE("a reader gets a placeholder that says why, and then pictures again") {
    Rig rig;
    const auto camera = std::make_shared<sim::KinectCamera>();
    auto plug = rig.host().plugUsb(camera, "");
    const MemoryNode& colour = rig.read("kinect0-color");
    const MemoryNode& depth = rig.read("kinect0-depth");
    colour.nextFrame();
    depth.nextFrame();

    plug.reset();
    const ByteVector unplugged = drawPlaceholder(kColour, "kinect0-color\nunplugged").data;
    CHECK(unplugged != drawPlaceholder(kColour, "kinect0-color\nstarting").data);
    CHECK(eventually([&] { return colour.lastWritten() == unplugged; }));
    CHECK(eventually([&] { return depth.lastWritten() == ByteVector(kColour.size()); }));
    CHECK(rig.stream("kinect0", "color").notice == "unplugged");

    plug = rig.host().plugUsb(camera, "another");
    colour.nextFrame();
    depth.nextFrame();
    CHECK(rig.stream("kinect0", "color").notice.empty());
}

TEST_CASE("the last picture is not left for the next reader") {
    Rig rig;
    const auto plug = rig.host().plugUsb(std::make_shared<sim::KinectCamera>(), "");
    MemoryNode& colour = rig.read("kinect0-color");
    colour.nextFrame();
    colour.setReaders(0);
    rig.onMainLoop([](const Task& done) { done(); });
    CHECK(colour.showsPlaceholder());
}

TEST_CASE("a node's rate follows the mode while it is read") {
    Rig rig;
    const auto plug = rig.host().plugUsb(std::make_shared<sim::KinectCamera>(), "");
    const MemoryNode& colour = rig.read("kinect0-color");
    colour.nextFrame();
    CHECK(colour.format().frameRate == 30);
    REQUIRE(rig.set("kinect0", {{"color-mode", "uyvy"}}).empty());
    CHECK(eventually([&] { return colour.format().frameRate == 15; }));
}

TEST_CASE("where demand cannot be known, the stream runs") {
    Rig rig;
    const auto plug = rig.host().plugUsb(std::make_shared<sim::KinectCamera>(), "");
    MemoryNode& colour = rig.video().node("kinect0-color");
    colour.setReaders(std::nullopt);
    colour.nextFrame();
    CHECK_FALSE(rig.stream("kinect0", "color").readers.has_value());
}

TEST_CASE("without a sink the reason shows, snapshots work, and the node comes when it can") {
    Rig rig;
    rig.video().refuse("no module");
    const auto camera = std::make_shared<sim::KinectCamera>();
    const auto plug = rig.host().plugUsb(camera, "");
    CHECK(eventually([&] { return rig.stream("kinect0", "depth").notice == "no module"; }));

    const Snapshot taken = snapshot(rig, "depth", 20s);
    CHECK(taken.error.empty());
    CHECK(taken.picture.format == ImageFormat{PixelFormat::Y16, 640, 480});
    CHECK(eventually([&] { return !camera->projectorOn(); }));

    rig.video().refuse("");
    rig.read("kinect0-depth").nextFrame();
}

TEST_CASE("a snapshot of an unplugged unit gives up and says why") {
    Rig rig;
    auto plug = rig.host().plugUsb(std::make_shared<sim::KinectCamera>(), "");
    rig.stream("kinect0", "color");
    plug.reset();
    REQUIRE(eventually([&] { return !rig.unit("kinect0").status().present; }));
    CHECK_THAT(snapshot(rig, "color", 50ms).error, mentions("unplugged"));
}

} // namespace pb::test
