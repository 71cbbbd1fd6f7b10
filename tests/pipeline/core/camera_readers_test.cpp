#include "daemon/core/outputs/paired_capture.hpp"
#include "sim/kinect/camera.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/support/catch.hpp"

#include <nlohmann/json.hpp>

#include <future>

namespace pb::test {
namespace {

/// A Kinect whose readers may change its settings, as they do through uvcvideo.
class ReadCamera {
public:
    explicit ReadCamera(sim::KinectCameraOptions options = {}, TypedSettings settings = {})
        : rig{{.settings = std::move(settings)}},
          camera{std::make_shared<sim::KinectCamera>(std::move(options))},
          plug{rig.host().plugUsb(camera, "")} {
        rig.onMainLoop([this](const Task& done) {
            rig.units().setEditor([](Unit& unit, const Setting& setting, SettingValue value, Unit::Done end) {
                Settings next = unit.settings();
                next.set(setting, std::move(value));
                unit.configure(next, std::move(end));
            });
            done();
        });
    }

    MemoryNode& node(const std::string& stream) {
        MemoryNode& node = rig.video().node("kinect0-" + stream);
        REQUIRE(eventually([&] { return node.isOpen(); }));
        return node;
    }

    std::string setting(std::string_view key) {
        const Unit& unit = rig.unit("kinect0");
        return settingText(unit.settings().value(findSetting(unit.kind().settings, key)));
    }

    CameraControl control(ControlKind kind) {
        const auto controls = node("color").description().controls;
        const auto found = std::ranges::find(controls, kind, &CameraControl::kind);
        REQUIRE(found != controls.end());
        return *found;
    }

    bool setControl(ControlKind kind, int32_t value) {
        const auto answer = std::make_shared<std::promise<bool>>();
        node("color").raise([=](const VideoSink::Events& events) {
            events.controlSet(kind, value, [answer](bool accepted) { answer->set_value(accepted); });
        });
        return answer->get_future().get();
    }

    Rig rig;
    std::shared_ptr<sim::KinectCamera> camera;
    std::unique_ptr<sim::Plug> plug;
};

struct Film {
    std::vector<TimePoint> depth;
    // For each frame of depth-view.
    std::vector<TimePoint> view;
    std::vector<TimePoint> written;
    std::vector<double> millisecondsLate; ///< After the nearest true exposure.
};

Film filmWithDriftingClock(uint64_t frames) {
    // The model exposes depth each time that its clock has gone this far.
    constexpr sim::KinectTicks kPeriod{2'002'155};
    Film film; // One worker writes both nodes.
    ReadCamera kinect{{.clockPpm = 200, .clockStart = sim::KinectTicks{1LL << 32} - 1s}};
    MemoryNode& depth = kinect.node("depth");
    MemoryNode& view = kinect.node("depth-view");
    depth.observeStamped([&](Bytes, const FrameStamp& stamp) { film.depth.push_back(stamp.captured); });
    view.observeStamped([&](Bytes, const FrameStamp& stamp) {
        const auto late = (kinect.camera->clockAt(stamp.captured) + kPeriod / 2) % kPeriod - kPeriod / 2;
        film.view.push_back(stamp.captured);
        film.written.push_back(Clock::now());
        film.millisecondsLate.push_back(std::chrono::duration<double, std::milli>{late}.count());
    });
    depth.setReaders(1);
    view.setReaders(1);
    REQUIRE(eventually([&] { return view.frames() >= frames; }, 90s));
    kinect.rig.shutDown();
    return film;
}

/// Of the ball's blue pixels, the share whose depth is within the ball's range.
double shareOfBallThatIsNear(const Image& yuyv, const Image& depth) {
    const auto millimetres = samples16(depth.data);
    const size_t scale = yuyv.format.width / 640; // The large mode shows the same view, and more below it.
    double blue = 0;
    double near = 0;
    for (size_t pixel = 0; pixel < millimetres.size(); pixel += 2) {
        const bool amongBlueFurniture = pixel % 640 < 100 || pixel % 640 > 430;
        const uint8_t blueness =
            yuyv.data[scale * (pixel / 640 * yuyv.format.stride() + pixel % 640 * 2) + 1];
        if (amongBlueFurniture || blueness <= 148 || millimetres[pixel] == 0)
            continue;
        ++blue;
        near += millimetres[pixel] > 1900 && millimetres[pixel] < 2800 ? 1 : 0;
    }
    REQUIRE(blue > 200);
    return near / blue;
}

} // namespace

TEST_CASE("a reader of a camera that works gets no placeholder, and of one that is absent gets it at once") {
    ReadCamera kinect;
    MemoryNode& depth = kinect.node("depth");
    depth.setReaders(1);
    depth.nextFrame();
    CHECK(depth.placeholders() == 0);

    MemoryNode& colour = kinect.node("color");
    kinect.plug.reset();
    REQUIRE(eventually([&] { return !colour.isListed(); }));
    CHECK(depth.isListed());
    depth.setReaders(0);
    CHECK(eventually([&] { return !depth.isListed(); }));

    colour.setReaders(1);
    kinect.rig.onMainLoop([](const Task& done) { done(); });
    CHECK(colour.placeholders() > 0);
    kinect.plug = kinect.rig.host().plugUsb(kinect.camera, "");
    CHECK(eventually([&] { return colour.isListed() && depth.isListed(); }));
}

TEST_CASE("timestamps rise through a wrap, are the same for one exposure, and lie in the past") {
    const Film film = filmWithDriftingClock(45);
    CHECK(std::ranges::adjacent_find(film.depth, std::greater_equal{}) == film.depth.end());
    for (const TimePoint time : std::span{film.view}.subspan(5))
        CHECK(std::ranges::count(film.depth, time) == 1);
    for (size_t frame = 0; frame < film.view.size(); ++frame)
        CHECK(film.written[frame] - film.view[frame] > 0ms);
}

// It needs a machine that now and then runs the model on time. The clock's own tests need none.
TEST_CASE("timestamps stay within 2 ms of the exposures of a camera whose clock drifts", "[.long]") {
    // Left alone, the drift would be 3 ms after the first five seconds, in which the clocks meet.
    const Film film = filmWithDriftingClock(600);
    const auto [least, most] = std::ranges::minmax(std::span{film.millisecondsLate}.subspan(150));
    WARN("timestamps were " << least << " to " << most << " ms late");
    CHECK(most - least < 2);
}

TEST_CASE("a node's warning outlasts a replug, and goes with the node") {
    ReadCamera kinect;
    const auto warning = [&] { return kinect.rig.unit("kinect0").details().value("video_warning", ""); };
    kinect.node("color").raise([](const VideoSink::Events& events) { events.degraded("one buffer"); });
    REQUIRE(eventually([&] { return warning() == "one buffer"; }));

    kinect.plug.reset();
    REQUIRE(eventually([&] { return warning().empty(); }));
    kinect.plug = kinect.rig.host().plugUsb(kinect.camera, "");
    REQUIRE(eventually([&] { return warning() == "one buffer"; }));

    REQUIRE(kinect.rig.set("kinect0", {{"color-mode", "bayer-1280x1024"}}).empty()); // It takes a new node.
    CHECK(eventually([&] { return warning().empty(); }));
}

TEST_CASE("depth is the same whether it is decoded into its node or shared with the view") {
    std::vector<uint16_t> disparity(640 * 480);
    for (size_t pixel = 0; pixel < disparity.size(); ++pixel)
        disparity[pixel] = static_cast<uint16_t>(500 + pixel % 401);
    const std::string values = GENERATE(as<std::string>{}, "mm", "registered");
    ReadCamera kinect{{.disparity = disparity}, {{"depth-values", values}, {"mirror", "true"}}};
    MemoryNode& depth = kinect.node("depth");
    depth.setReaders(1);
    const ByteVector alone = depth.nextFrame();
    CHECK(std::ranges::count(samples16(alone), 0) < 640 * 480 / 2);

    MemoryNode& view = kinect.node("depth-view");
    view.setReaders(1);
    view.nextFrame();
    CHECK((depth.nextFrame() == alone));
}

TEST_CASE("a reader's size becomes the sensor's mode") {
    ReadCamera kinect{{}, {{"color-mode", "compressed"}}};
    MemoryNode& colour = kinect.node("color");
    const VideoFormat slow{{PixelFormat::Yuyv, 640, 480}, 15};
    const VideoFormat large{{PixelFormat::Yuyv, 1280, 1024}, 10};
    CHECK(std::ranges::count(colour.description().modes, large) == 1);

    colour.raise([=](const VideoSink::Events& events) { events.formatChosen(slow); });
    colour.setReaders(1);
    colour.nextFrame();
    CHECK(kinect.setting("color-mode") == "compressed");

    colour.raise([=](const VideoSink::Events& events) { events.formatChosen(large); });
    CHECK(eventually([&] { return colour.nextFrame().size() == large.image.size(); }));
    CHECK(kinect.setting("color-mode") == "bayer-1280x1024");
}

TEST_CASE("controls are made from the settings, and stay in step with them") {
    using enum ControlKind;
    ReadCamera kinect;
    CHECK(kinect.control(Sharpness) == CameraControl{Sharpness, 0, 7, 1, 3, 3});
    CHECK(kinect.control(Saturation) == CameraControl{Saturation, 0, 150, 1, 100, 100});
    CHECK(kinect.control(Exposure) == CameraControl{Exposure, 1, 5000, 1, 330, 330});
    CHECK(kinect.control(Tilt).max == 31 * 3600);

    const auto sets = [&](ControlKind kind, int32_t value, std::string_view key) {
        REQUIRE(kinect.setControl(kind, value));
        return kinect.setting(key);
    };
    CHECK(sets(AutoExposure, 0, "exposure") == "33000");
    CHECK(sets(Exposure, 125, "exposure") == "12500");
    CHECK(sets(AutoExposure, 0, "exposure") == "12500");
    CHECK(sets(AutoExposure, 1, "exposure") == "auto");
    CHECK(sets(AutoWhiteBalance, 0, "white-balance") == "hold");
    CHECK(sets(MainsFrequency, 0, "flicker") == "off");
    CHECK(sets(MainsFrequency, 1, "flicker") == "auto");
    CHECK(sets(Saturation, 40, "saturation") == "37.5");
    CHECK(kinect.control(Saturation).value == 38);
    CHECK_FALSE(kinect.setControl(Gain, 5));

    REQUIRE(kinect.rig.set("kinect0", {{"sharpness", "6"}}).empty());
    CHECK(kinect.control(Sharpness).value == 6);
}

TEST_CASE("a pair of snapshots shows the moving ball in one place") {
    const std::string mode = GENERATE(as<std::string>{}, "uyvy", "bayer-1280x1024");
    CAPTURE(mode);
    ReadCamera kinect{{}, {{"color-mode", mode}, {"depth-values", "registered"}}};
    kinect.node("color");
    kinect.node("depth");
    const auto output = [&](const char* name) -> VideoOutput& {
        return dynamic_cast<VideoOutput&>(*kinect.rig.unit("kinect0").findOutput(name));
    };
    Image colour;
    Image depth;
    std::string failure;
    kinect.rig.onMainLoop([&](const Task& done) {
        capturePair(output("color"), output("depth"), 15, 25s,
                    [&, done](const std::string& error, const Image& first, const Image& second) {
                        std::tie(failure, colour, depth) = std::tie(error, first, second);
                        done();
                    });
    });
    REQUIRE(failure == "");
    CHECK(shareOfBallThatIsNear(colour, depth) > 0.7);
}

} // namespace pb::test
