#include "daemon/core/outputs/video_output.hpp"
#include "tests/pipeline/kinect/plugged_camera.hpp"

#include <nlohmann/json.hpp>

namespace pb::test {
namespace {

constexpr uint16_t kColourFormatRegister = 0x0c;
constexpr uint16_t kDepthFormatRegister = 0x12;
constexpr uint16_t kGainRegister = 0x15;
constexpr uint16_t kHoleRegister = 0x16;
constexpr uint16_t kRangeRegister = 0x2ef;

struct CameraRig : PluggedKinect {
    void start() {
        plugIn();
        rig.stream("kinect0", "ir");
    }

    void set(const TypedSettings& changes) { REQUIRE(rig.set("kinect0", changes) == ""); }

    /// One that was decoded wholly after this call began.
    static ByteVector freshFrame(const MemoryNode& node) {
        node.nextFrame();
        return node.nextFrame();
    }

    bool waits(const std::string& stream, const std::string& words) {
        return eventually(
            [&] { return rig.stream("kinect0", stream).notice.find(words) != std::string::npos; });
    }

    void close(const std::string& stream) {
        rig.video().node("kinect0-" + stream).setReaders(0);
        REQUIRE(eventually([&] { return rig.stream("kinect0", stream).readers == 0U; }));
    }

    nlohmann::json calibration() { return rig.request("kinect0", "calibration", nlohmann::json::object()); }
};

/// By its values in BT.601.
bool isRed(Bytes yuyv) {
    return std::abs(yuyv[0] - 81) <= 1 && std::abs(yuyv[1] - 90) <= 1 && std::abs(yuyv[3] - 240) <= 1;
}

bool isRedOnTheLeft(Bytes yuyv) {
    return isRed(yuyv) && !isRed(yuyv.last(4));
}

/// The model lights the first of its stripes most and the seventh least.
bool showsInfrared(Bytes yuyv, size_t pixelsInStripe) {
    return yuyv[0] > 160 && yuyv[1] == 128 && yuyv[2 * 6 * pixelsInStripe] < 64;
}

} // namespace

TEST_CASE_METHOD(CameraRig, "colour changes its mode under a reader, and its size only without one") {
    start();
    MemoryNode& colour = rig.read("kinect0-color");
    colour.nextFrame();
    for (const auto& [mode, code] : {std::pair{"uyvy", 5}, {"compressed", 1}, {"bayer", 0}}) {
        CAPTURE(mode);
        set({{"color-mode", mode}});
        CHECK(camera->cameraRegister(kColourFormatRegister) == code);
        CHECK(isRedOnTheLeft(colour.nextFrame()));
    }

    CHECK_THAT(
        rig.set("kinect0", {{"color-mode", "bayer-1280x1024"}, {"ir-mode", "1280x1024"}, {"mirror", "on"}}),
        mentions("kinect0-color cannot change its size while it is being read"));
    CHECK(isRedOnTheLeft(freshFrame(colour)));
    CHECK(rig.stream("kinect0", "ir").format == "YUYV 640x488");

    close("color");
    set({{"color-mode", "bayer-1280x1024"}});
    colour.setReaders(1);
    const ByteVector large = colour.nextFrame();
    CHECK(large.size() == size_t{1280} * 1024 * 2);
    CHECK(isRedOnTheLeft(large));
    CHECK(colour.format().frameRate == 10);
    CHECK(lastError().empty());
}

TEST_CASE_METHOD(CameraRig, "depth changes its mode and its values under a reader") {
    start();
    const MemoryNode& depth = rig.read("kinect0-depth");
    const MemoryNode& view = rig.read("kinect0-depth-view");
    const ByteVector viewOfDistances = view.nextFrame();

    set({{"depth-mode", "10-bit"}});
    CHECK(camera->cameraRegister(kDepthFormatRegister) == 2);
    const auto near = samples16(Bytes{depth.nextFrame()}.first(14));
    CHECK(near == std::vector<uint16_t>{501, 586, 887, 1193, 3864, 0, 0});

    set({{"depth-mode", "compressed"}});
    CHECK(camera->cameraRegister(kDepthFormatRegister) == 1);
    CHECK(showsStripes(depth.nextFrame()));

    set({{"depth-values", "raw"}});
    const auto raw = samples16(Bytes{freshFrame(depth)}.first(14));
    CHECK(raw == std::vector<uint16_t>{400, 500, 700, 800, 1000, 1054, 2047});
    CHECK((freshFrame(view) == viewOfDistances));

    // The colour camera sees higher than the depth camera, so the top rows have no reading.
    set({{"depth-values", "registered"}});
    const auto registered = samples16(freshFrame(depth));
    const auto readingsIn = [&](size_t row) {
        return 640 - std::ranges::count(std::span{registered}.subspan(row * 640, 640), 0);
    };
    CHECK(readingsIn(10) == 0);
    CHECK(readingsIn(240) > 200);
    CHECK(freshFrame(view)[0] == 16);
}

TEST_CASE_METHOD(CameraRig, "mirror and demosaic change the picture without stopping it") {
    start();
    const MemoryNode& colour = rig.read("kinect0-color");
    const MemoryNode& depth = rig.read("kinect0-depth");
    const ByteVector fast = colour.nextFrame();
    set({{"demosaic", "fine"}});
    CHECK((freshFrame(colour) != fast));

    set({{"mirror", "true"}});
    const ByteVector mirrored = freshFrame(colour);
    CHECK((!isRed(mirrored) && isRed(Bytes{mirrored}.last(4))));
    CHECK(samples16(freshFrame(depth))[639] == 501);
}

TEST_CASE_METHOD(CameraRig,
                 "of colour and infrared the first reader keeps the endpoint, and the other is told") {
    start();
    MemoryNode& infrared = rig.read("kinect0-ir");
    const ByteVector first = infrared.nextFrame();
    CHECK(first.size() == size_t{640} * 488 * 2);
    CHECK(showsInfrared(first, 1));

    const MemoryNode& colour = rig.read("kinect0-color");
    CHECK(waits("color", "until ir is closed"));
    set({{"color-mode", "uyvy"}});
    CHECK(showsStripes(rig.read("kinect0-depth").nextFrame()));
    CHECK(showsInfrared(infrared.nextFrame(), 1));
    CHECK(colour.frames() == 0);

    close("ir");
    CHECK(isRedOnTheLeft(colour.nextFrame()));
    infrared.setReaders(1);
    CHECK(waits("ir", "until color is closed"));
    set({{"color-mode", "bayer"}});
    CHECK(isRedOnTheLeft(colour.nextFrame()));
    CHECK(camera->cameraRegister(kVideoRegister) == 1);

    close("ir");
    CHECK(eventually([&] { return rig.stream("kinect0", "ir").notice.empty(); }));
    CHECK(lastError().empty());
}

TEST_CASE_METHOD(CameraRig, "a snapshot of a node that has to wait gives the reason before its deadline") {
    start();
    rig.read("kinect0-color").nextFrame();
    rig.read("kinect0-ir");
    REQUIRE(waits("ir", "until color is closed"));

    auto& infrared = dynamic_cast<VideoOutput&>(*rig.unit("kinect0").findOutput("ir"));
    std::string reason;
    rig.onMainLoop([&](const Task& done) {
        infrared.capture(0, 1h, [&reason, done](const std::string& error, const Image&) {
            reason = error;
            done();
        });
    });
    CHECK_THAT(reason, mentions("until color is closed"));
}

TEST_CASE_METHOD(CameraRig, "large infrared starts on a fresh camera, and takes turns with depth") {
    start();
    set({{"ir-mode", "1280x1024"}});
    MemoryNode& infrared = rig.read("kinect0-ir");
    const ByteVector large = infrared.nextFrame();
    CHECK(large.size() == size_t{1280} * 1024 * 2);
    CHECK(showsInfrared(large, 2));

    const MemoryNode& depth = rig.read("kinect0-depth");
    CHECK(waits("depth", "until ir is closed"));
    close("ir");
    CHECK(showsStripes(depth.nextFrame()));

    infrared.setReaders(1);
    CHECK(waits("ir", "until depth is closed"));
    CHECK(showsStripes(depth.nextFrame()));
    CHECK(lastError().empty());
}

TEST_CASE_METHOD(CameraRig, "colour settings reach the sensor while it runs, and change no other bit") {
    start();
    set({{"sharpness", "7"}, {"saturation", "150"}, {"white-balance", "hold"}});
    CHECK(camera->sensorRegister(0x105) == 3);
    const MemoryNode& colour = rig.read("kinect0-color");
    CHECK(eventually([&] { return camera->sensorRegister(0x125) == 5 << 3; }));
    CHECK(camera->sensorRegister(0x105) == 7);
    CHECK(camera->sensorRegister(0x106) == 0x648c);

    set({{"white-balance", "auto"}, {"flicker", "off"}, {"saturation", "0"}});
    CHECK(camera->sensorRegister(0x106) == 0x640e);
    CHECK(camera->sensorRegister(0x125) == 6 << 3);

    set({{"flicker", "auto"}, {"exposure", "10000"}});
    CHECK(camera->sensorRegister(0x106) == 0x240c);
    CHECK(camera->sensorRegister(0x009) == 184);
    set({{"color-mode", "uyvy"}});
    CHECK(camera->sensorRegister(0x009) == 158);

    plug.reset();
    plugIn();
    CHECK(eventually([&] { return camera->sensorRegister(0x125) == 6 << 3 && !colour.showsPlaceholder(); }));
    colour.nextFrame();
    set({{"exposure", "auto"}});
    CHECK(camera->sensorRegister(0x106) == 0x648e);
}

TEST_CASE_METHOD(CameraRig, "rotate turns the pictures and their calibration") {
    start();
    const nlohmann::json upright = calibration()["streams"]["color"];
    set({{"rotate", "180"}});
    const ByteVector colour = rig.read("kinect0-color").nextFrame();
    CHECK((!isRed(colour) && isRed(Bytes{colour}.last(4))));
    auto depth = samples16(rig.read("kinect0-depth").nextFrame());
    std::ranges::reverse(depth);
    CHECK(showsStripes(asBytes(depth)));
    const nlohmann::json turned = calibration()["streams"]["color"];
    CHECK(std::abs(turned["cx"].get<double>() + upright["cx"].get<double>() - 639) < 1e-6);
    CHECK(std::abs(turned["cy"].get<double>() + upright["cy"].get<double>() - 479) < 1e-6);
}

TEST_CASE_METHOD(CameraRig, "a dark room can be seen in infrared, or had linear, or with all ten bits") {
    camera = std::make_shared<sim::KinectCamera>();
    start();
    const auto medianOf = [](const ByteVector& frame, uint16_t mask) {
        auto values = samples16(frame);
        for (uint16_t& value : values)
            value &= mask;
        const auto middle = values.begin() + std::ssize(values) / 2;
        std::ranges::nth_element(values, middle);
        return *middle;
    };
    MemoryNode& infrared = rig.read("kinect0-ir");
    const int grey = (medianOf(infrared.nextFrame(), 0xff) - 16) * 255 / 219;
    CHECK((grey >= 35 && grey <= 180));
    set({{"ir-levels", "linear"}});
    CHECK(medianOf(freshFrame(infrared), 0xff) <= 16 + 5);

    close("ir");
    set({{"ir-format", "y16"}});
    infrared.setReaders(1);
    CHECK(std::abs(medianOf(infrared.nextFrame(), 0xffff) - 21) <= 3);
    CHECK(rig.stream("kinect0", "ir").format == "Y16 640x488");
}

TEST_CASE_METHOD(CameraRig, "the projector can be kept on without a reader, or off with one") {
    start();
    set({{"projector", "on"}});
    CHECK(camera->projectorOn());
    rig.read("kinect0-ir").nextFrame();
    set({{"projector", "auto"}});
    CHECK(camera->projectorOn()); // For infrared, though depth has stopped.

    set({{"projector", "off"}});
    CHECK_FALSE(camera->projectorOn());
    const MemoryNode& depth = rig.read("kinect0-depth");
    CHECK(waits("depth", "projector is set to off"));
    rig.read("kinect0-ir").nextFrame();
    CHECK_FALSE(camera->projectorOn());
    set({{"projector", "auto"}});
    CHECK(showsStripes(depth.nextFrame()));
}

TEST_CASE_METHOD(CameraRig, "a setting that the camera refuses is reported, and the picture goes on") {
    start();
    const MemoryNode& colour = rig.read("kinect0-color");
    colour.nextFrame();
    set({{"sharpness", "4"}});
    camera->failNextCommands(3);
    set({{"sharpness", "5"}});
    CHECK_THAT(lastError(), mentions("some settings are not applied"));
    CHECK(isRedOnTheLeft(colour.nextFrame()));
}

TEST_CASE_METHOD(CameraRig, "depth settings reach the camera, and an Xbox model refuses near mode") {
    start();
    rig.read("kinect0-depth").nextFrame();
    set({{"ir-brightness", "12"}, {"hole-filling", "off"}});
    CHECK(camera->cameraRegister(kGainRegister) == 12);
    CHECK(camera->cameraRegister(kHoleRegister) == 0);
    CHECK_THAT(rig.set("kinect0", {{"near-mode", "on"}}), mentions("only a Kinect for Windows"));
}

TEST_CASE_METHOD(CameraRig, "a Kinect for Windows is in near mode only while depth runs") {
    camera = stripedCamera(sim::KinectModel::ForWindows);
    start();
    MemoryNode& depth = rig.read("kinect0-depth");
    CHECK(showsStripes(depth.nextFrame()));
    CHECK(calibration()["source"] == "factory");
    const auto holds = [&](uint16_t gain, uint16_t range) {
        return eventually([&] {
            return camera->cameraRegister(kGainRegister) == gain &&
                   camera->cameraRegister(kRangeRegister) == range;
        });
    };
    CHECK(holds(30, 0x190));
    set({{"near-mode", "on"}});
    CHECK(holds(7, 0));
    close("depth");
    CHECK(holds(30, 0x190));
    depth.setReaders(1);
    CHECK(holds(7, 0));
    rig.shutDown();
    CHECK(holds(30, 0x190));
}

TEST_CASE_METHOD(CameraRig, "the calibration is that of what is published") {
    start();
    const auto number = [](const nlohmann::json& value) { return value.get<double>(); };
    const nlohmann::json usual = calibration();
    const nlohmann::json& colour = usual["streams"]["color"];
    CHECK(usual["projector_baseline_mm"] == 75);
    CHECK(std::abs(number(usual["streams"]["depth"]["fx"]) - 575.8) < 0.05);
    CHECK(usual["streams"]["depth"]["cx"] == 320);
    CHECK(usual["streams"]["depth"]["values"] == "z_mm");
    CHECK(usual["streams"]["ir"]["height"] == 488);
    CHECK(std::abs(number(colour["position_mm"][0]) - 25) < 2);

    set({{"depth-values", "registered"}, {"color-mode", "bayer-1280x1024"}, {"mirror", "true"}});
    const nlohmann::json changed = calibration()["streams"];
    CHECK(changed["depth"]["fx"] == colour["fx"]);
    CHECK(std::abs(number(changed["depth"]["cx"]) + number(colour["cx"]) - 639) < 1e-6);
    CHECK(changed["depth"]["position_mm"][0] == -number(colour["position_mm"][0]));
    CHECK(changed["color"]["fx"] == 2 * number(colour["fx"]));
    CHECK(changed["color"]["height"] == 1024);

    set({{"depth-values", "raw"}});
    CHECK(calibration()["streams"]["depth"]["values"] == "raw");
}

TEST_CASE_METHOD(CameraRig, "a calibration that cannot be read gives way to nominal values, and says so") {
    camera->failCalibrationReads(true);
    start();
    CHECK(showsStripes(rig.read("kinect0-depth").nextFrame()));
    CHECK_THAT(lastError(), mentions("using nominal values"));
    CHECK(rig.unit("kinect0").details()["calibration"] == "nominal");
    CHECK(calibration()["source"] == "nominal");
}

TEST_CASE_METHOD(CameraRig, "a host that loses a third of the packets is named as the cause") {
    camera->setFaults({.loseEvery = 3});
    start();
    const MemoryNode& depth = rig.read("kinect0-depth");
    CHECK(eventually([&] { return !lastError().empty(); }));
    CHECK_THAT(lastError(), mentions("the USB host loses packets"));
    CHECK(depth.frames() == 0);
}

} // namespace pb::test
