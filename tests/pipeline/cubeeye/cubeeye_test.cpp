#include "daemon/cli/commands.hpp"
#include "daemon/devices/cubeeye/commands.hpp"
#include "daemon/programs/device_table.hpp"
#include "sim/catalogue.hpp"
#include "sim/cubeeye/camera.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/support/catch.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace pb::test {
namespace {

using sim::CubeEyeFrame;
using Picture = std::vector<uint16_t>;

constexpr int kWallMm = 2000;
constexpr const char* kDualFrequency = "2: 010100d0 00000000";
constexpr const char* kLaserOn = "5: 01800016 01000000";
constexpr const char* kLaserOff = "5: 01800016 00000000";
constexpr const char* kSensorOn = "2: 01029400 01000000";
constexpr const char* kSensorOff = "2: 01029400 00000000";

/// The real lens's model ends at a distorted radius of 0.9888. Within a pixel of that, a gap may lack the
/// neighbours to be filled from.
bool showsFlatWall(Bytes frame) {
    const Picture depth = samples16(frame);
    for (size_t pixel = 0; pixel < depth.size(); ++pixel) {
        const size_t row = pixel / 640;
        const double x = (static_cast<double>(pixel % 640) - 321.4798) / 393.2538;
        const double y = (static_cast<double>(row) - 239.9168) / 393.4150;
        const double radius = std::sqrt(x * x + y * y);
        const bool right =
            depth[pixel] == 0 ? radius > 0.986 : radius < 0.989 && std::abs(depth[pixel] - kWallMm) <= 5;
        if (!right)
            return false;
    }
    return depth.size() == size_t{640} * 480;
}

struct PluggedCubeEye : Pinned {
    ~PluggedCubeEye() { CHECK((!camera || camera->violations().empty())); }

    void make(const sim::CubeEyeOptions& options) { camera = std::make_shared<sim::CubeEyeCamera>(options); }
    void plugIn() {
        if (!camera)
            make({.view = {.wallMm = kWallMm}});
        plug = rig.host().plugUsb(camera, "");
    }
    MemoryNode& depth() { return rig.read("cubeeye0-depth"); }
    UnitStatus status() { return rig.unit("cubeeye0").status(); }
    nlohmann::json calibration() { return rig.request("cubeeye0", "calibration", nlohmann::json::object()); }
    bool goesDark() {
        return eventually([&] { return !camera->laserOn() && !camera->sensorOn(); });
    }

    /// The first picture that is sure to follow the changes.
    Picture after(const TypedSettings& changes, const MemoryNode& node) {
        REQUIRE(rig.set("cubeeye0", changes).empty());
        node.nextFrame();
        return samples16(node.nextFrame());
    }

    Rig rig;
    std::shared_ptr<sim::CubeEyeCamera> camera;
    std::unique_ptr<sim::Plug> plug;
};

uint16_t at(const Picture& picture, size_t x, size_t y) {
    return picture.at(y * 640 + x);
}

/// Pixels that lie more than 200 mm from the neighbours on both their sides, and between them.
int flyingPixels(const Picture& depth) {
    int count = 0;
    for (size_t pixel = 1; pixel + 1 < depth.size(); ++pixel) {
        const auto [near, far] = std::minmax(depth[pixel - 1], depth[pixel + 1]);
        const bool inRow = pixel % 640 != 0 && pixel % 640 != 639;
        count += inRow && near != 0 && depth[pixel] > near + 200 && depth[pixel] < far - 200 ? 1 : 0;
    }
    return count;
}

Picture decoded(Bytes frame, const std::string& form) {
    const TempDir dir;
    replaceFile(dir / "frame", frame);
    cli::Arguments arguments;
    arguments.add("KIND", {"cubeeye"});
    arguments.add("IN", {dir / "frame"});
    arguments.add("OUT", {dir / "out.raw"});
    arguments.add("--as", {form});
    cli::decodeCommand(deviceTable()).run(arguments);
    return samples16(readFile(dir / "out.raw", 1 << 20));
}

} // namespace

TEST_CASE_METHOD(PluggedCubeEye,
                 "a wall is flat, and the settings change its pictures and calibration alike") {
    plugIn();
    const MemoryNode& node = depth();
    CHECK(showsFlatWall(node.nextFrame()));
    CHECK(status().serial == "I200DU2509000349");
    CHECK(eventually([&] { return rig.unit("cubeeye0").details()["sensor_celsius"] == 30.4; }));
    CHECK(rig.unit("cubeeye0").details()["laser_celsius"] == 33.0);
    const nlohmann::json plain = calibration();
    CHECK(plain["source"] == "factory");
    CHECK(plain["streams"]["depth"]["fx"].get<double>() == Approx(393.2538));

    const Picture range = after({{"depth-measure", "range"}}, node);
    CHECK(at(range, 320, 240) == Approx(kWallMm).margin(5));
    // (0, 240) is a gap on the edge, which copies its one neighbour. The pixel below it is measured.
    CHECK(at(range, 0, 241) == Approx(kWallMm / 0.70359).margin(5));
    CHECK(at(range, 100, 100) == Approx(kWallMm / 0.79538).margin(5));
    CHECK(calibration()["streams"]["depth"]["values"] == "range_mm");

    const Picture pinholeRange = after({{"undistort", "on"}}, node);
    CHECK(at(pinholeRange, 0, 240) == Approx(kWallMm * std::hypot(1, 321.48 / 393.25)).margin(8));
    CHECK(calibration()["streams"]["amplitude"]["distortion"] != plain["streams"]["amplitude"]["distortion"]);
    CHECK(std::ranges::count(samples16(rig.read("cubeeye0-amplitude").nextFrame()), 600) == 640 * 480);

    const auto [nearest, farthest] = std::ranges::minmax(after({{"depth-measure", "z"}}, node));
    CHECK(nearest >= kWallMm - 5);
    CHECK(farthest <= kWallMm + 5);
}

TEST_CASE_METHOD(PluggedCubeEye, "the filters clean the room's edges, and switch while it is read") {
    make({});
    plugIn();
    const MemoryNode& node = depth();
    const Picture clean = samples16(node.nextFrame());
    Picture raw = after({{"outlier-filter", "off"}, {"flying-pixel-filter", "off"}}, node);
    // Their number varies with the noise and with where the ball is.
    CHECK(eventually([&] {
        raw = samples16(node.nextFrame());
        return flyingPixels(raw) > 100;
    }));
    CHECK(flyingPixels(clean) == 0);
    CHECK(std::ranges::count(clean, 0) - std::ranges::count(raw, 0) < 640 * 480 / 100);

    CHECK(std::ranges::max(after({{"max-depth", "2500"}}, node)) <= 2500);
    CHECK_THAT(rig.set("cubeeye0", {{"min-depth", "3000"}}), mentions("not nearer than max-depth"));
    CHECK(std::ranges::max(after({{"min-amplitude", "60000"}}, node)) == 0);
}

TEST_CASE_METHOD(PluggedCubeEye, "the laser is on only while a node is read, and off first after a crash") {
    make({.view = {.wallMm = kWallMm}});
    camera->leaveRunning();
    plugIn();
    rig.unit("cubeeye0");
    calibration(); // Answered once the driver has attached.
    CHECK_FALSE(camera->laserOn());
    CHECK_FALSE(camera->sensorOn());
    CHECK(camera->takeCommands().at(0) == kLaserOff);

    MemoryNode& amplitude = rig.read("cubeeye0-amplitude");
    amplitude.nextFrame();
    CHECK(rig.stream("cubeeye0", "depth").frames == 0);
    amplitude.setReaders(0);
    CHECK(goesDark());
    CHECK(camera->takeCommands() ==
          std::vector<std::string>{kDualFrequency, kLaserOff, kLaserOn, kSensorOn, kSensorOff, kLaserOff});

    rig.read("cubeeye0-depth-view").nextFrame();
    SECTION("on the way to sleep") {
        rig.suspend();
    }
    SECTION("at the end, even if the command before is refused") {
        camera->refuseNextCommands(3);
        rig.shutDown();
    }
    CHECK_FALSE(camera->laserOn());
}

TEST_CASE_METHOD(PluggedCubeEye, "a laser that would not go off is tried again") {
    plugIn();
    MemoryNode& node = depth();
    node.nextFrame();
    camera->refuseNextCommands(4);
    node.setReaders(0);
    CHECK(goesDark());
    CHECK_THAT(status().lastError, mentions("refused"));
}

TEST_CASE_METHOD(PluggedCubeEye, "a reader stays through a stall and a replug") {
    plugIn();
    const MemoryNode& node = depth();
    node.nextFrame();
    camera->hang();
    REQUIRE(eventually([&] { return !status().lastError.empty(); }));
    CHECK_THAT(status().lastError, mentions("no whole frame came"));
    CHECK(showsFlatWall(node.nextFrame()));

    plug.reset();
    CHECK(eventually([&] { return node.showsPlaceholder(); }));
    plugIn();
    CHECK(showsFlatWall(node.nextFrame()));
}

TEST_CASE_METHOD(PluggedCubeEye, "damaged frames are counted and never shown") {
    using enum CubeEyeFrame;
    plugIn();
    camera->sendFrames({Whole, Short, Empty, Zeros, OtherDimensions});
    MemoryNode& node = rig.video().node("cubeeye0-depth");
    const auto wrong = std::make_shared<std::atomic<int>>(0);
    node.observe([wrong](Bytes frame) {
        const int centre = ByteReader{frame}.skip(size_t{2} * (240 * 640 + 320)).le16();
        *wrong += std::abs(centre - kWallMm) > 5 ? 1 : 0;
    });
    depth();
    CHECK(eventually([&] {
        auto counters = status().counters;
        return counters["short_frames"] > 1 && counters["empty_frames"] > 5 && counters["blank_frames"] > 1 &&
               counters["unknown_layout_frames"] > 1 && node.frames() > 2;
    }));
    CHECK(*wrong == 0);
    CHECK(rig.stream("cubeeye0", "depth").dropped >= 4);
    CHECK_THAT(status().lastError, mentions("header says 320x241 instead of 640x241"));
}

TEST_CASE_METHOD(PluggedCubeEye, "frames whose header gives another size are decoded, with a warning") {
    plugIn();
    camera->sendFrames({CubeEyeFrame::OtherDimensions, CubeEyeFrame::Zeros});
    CHECK(at(after({{"depth-measure", "z"}}, depth()), 320, 240) == Approx(kWallMm).margin(5));
    CHECK_THAT(status().lastError, mentions("header says 320x241"));
    CHECK(eventually([&] { return rig.stream("cubeeye0", "depth").dropped > 1; }));
}

TEST_CASE_METHOD(PluggedCubeEye, "plausible lens values that fail the checksum are used, with a warning") {
    make({.view = {.wallMm = kWallMm}, .lensPage = sim::CubeEyeLensPage::BadChecksum});
    plugIn();
    CHECK(at(after({{"depth-measure", "z"}}, depth()), 0, 240) == Approx(kWallMm).margin(5));
    CHECK(calibration()["source"] == "factory");
    CHECK_THAT(status().lastError, mentions("fail their checksum, but are plausible"));
}

TEST_CASE_METHOD(PluggedCubeEye, "garbled lens values cost Z alone, until typical values are chosen") {
    make({.view = {.wallMm = kWallMm}, .lensPage = sim::CubeEyeLensPage::Garbled});
    plugIn();
    const MemoryNode& node = depth();
    rig.unit("cubeeye0");
    CHECK_THROWS_WITH(calibration(), mentions("fail their checksum"));
    CHECK_THAT(status().lastError, mentions("plugbridge set cubeeye0 lens=nominal"));
    CHECK(std::ranges::count(camera->takeCommands(), "4: 00200005 00000000") == 3);
    CHECK_FALSE(camera->laserOn());

    const MemoryNode& amplitude = rig.read("cubeeye0-amplitude");
    amplitude.nextFrame();
    amplitude.nextFrame();
    CHECK(node.frames() == 0);

    CHECK(at(after({{"depth-measure", "range"}}, node), 320, 240) == Approx(kWallMm).margin(5));
    CHECK(at(after({{"depth-measure", "z"}, {"lens", "nominal"}}, node), 0, 240) ==
          Approx(kWallMm).epsilon(0.03));
    CHECK(calibration()["source"] == "nominal");
}

TEST_CASE_METHOD(PluggedCubeEye,
                 "an uncalibrated camera gets typical values, and flash pages are read as they are") {
    make({.view = {.wallMm = kWallMm}, .lensPage = sim::CubeEyeLensPage::Uncalibrated});
    plugIn();
    rig.unit("cubeeye0");
    CHECK(calibration()["source"] == "nominal");
    CHECK(calibration()["streams"]["depth"]["cy"].get<double>() == Approx(253.5986));

    const auto pages = [&](const nlohmann::json& first, const nlohmann::json& count) {
        return rig.request("cubeeye0", "pages", {{"first", first}, {"count", count}})["bytes"]
            .get<ByteVector>();
    };
    const ByteVector bytes = pages(0x21c, 2);
    REQUIRE(bytes.size() == 512);
    CHECK(std::array<int, 3>{bytes[0], bytes[255], bytes[256]} == std::array{0x1c, 0x1b, 0x1d});
    CHECK_THROWS_WITH(pages(0, 9), mentions("count"));
    CHECK_THROWS_WITH(pages(0xffff, 2), mentions("count"));
    CHECK_THROWS_WITH(pages(0x01200005, 1), mentions("first"));
    CHECK_THROWS_WITH(pages(-1, 1), mentions("first"));
    CHECK_THROWS_WITH(pages("0", 1), mentions("first"));
}

TEST_CASE("the Kinect has the same filters") {
    Rig rig;
    const auto kinect = sim::plugModel("kinect", rig.host(), {}, std::make_shared<sim::Journal>());
    const MemoryNode& node = rig.read("kinect0-depth");
    CHECK(std::ranges::max(samples16(node.nextFrame())) > 3500);
    REQUIRE(rig.set("kinect0", {{"max-depth", "2500"}, {"median-filter", "on"}}).empty());
    node.nextFrame();
    CHECK(std::ranges::max(samples16(node.nextFrame())) == Approx(2450).margin(50));
}

TEST_CASE("page ranges are decimal or hexadecimal") {
    CHECK(cli::parsePageRange("0x21c-0x716").first == 540);
    CHECK(cli::parsePageRange("0x21c-1814").last == 0x716);
    CHECK(cli::parsePageRange("5").last == 5);
    for (const char* bad : {"", "-", "5-", "-5", "6-5", "0-65536", "1-2-3", "0x", "five"})
        CHECK_THROWS_AS(cli::parsePageRange(bad), cli::UsageError);
}

TEST_CASE("decode gives range and amplitude, and refuses what is no frame") {
    sim::CubeEyeSamples samples;
    std::ranges::fill(samples.range, 3000);
    std::ranges::fill(samples.amplitude, 345);
    ByteVector frame;
    sim::packCubeEyeFrame(samples, frame);
    CHECK((decoded(frame, "native") == Picture(size_t{640} * 240, 2974)));
    CHECK((decoded(frame, "depth") == Picture(size_t{640} * 480, 2974)));
    CHECK((decoded(frame, "amplitude") == Picture(size_t{640} * 480, 345)));

    CHECK_THROWS_WITH(decoded({}, "depth"), mentions("has 0 bytes"));
    CHECK_THROWS_WITH(decoded(Bytes{frame}.first(1000), "depth"), mentions("has 1000 bytes"));
    CHECK_THROWS_WITH(decoded(ByteVector(frame.size()), "depth"), mentions("all zeros"));
    sim::packCubeEyeFrame(samples, frame, 320);
    CHECK((decoded(frame, "depth") == Picture(size_t{640} * 480, 2974)));
}

} // namespace pb::test
