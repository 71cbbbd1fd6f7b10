#include "tests/pipeline/kinect/plugged_camera.hpp"

#include <nlohmann/json.hpp>

namespace pb::test {
namespace {

/// Y, U and V in BT.601.
using Tint = std::array<int, 3>;
constexpr Tint kRedTint{81, 90, 240};
constexpr Tint kGreenTint{145, 54, 34};
constexpr Tint kBlueTint{41, 240, 110};

/// It films a red wall, whose top left quarter stands out to 887 mm from 3864 mm.
std::shared_ptr<sim::KinectCamera> cameraBeforeRedWall() {
    sim::KinectCameraOptions options;
    for (size_t pixel = 0; pixel < sim::kKinectPixels; ++pixel) {
        const size_t x = pixel % sim::kKinectWidth;
        const size_t y = pixel / sim::kKinectWidth;
        options.bayer.push_back(x % 2 == 1 && y % 2 == 0 ? UINT8_MAX : 0);
        options.disparity.push_back(x < 320 && y < 240 ? 700 : 1000);
    }
    return std::make_shared<sim::KinectCamera>(std::move(options));
}

/// Whether the middles of a 640x480 picture's quarters, in reading order, have these colours.
bool hasQuarters(Bytes yuyv, const std::array<Tint, 4>& tints) {
    for (size_t quarter = 0; quarter < tints.size(); ++quarter) {
        const Bytes pair = yuyv.subspan(2 * ((120 + quarter / 2 * 240) * 640 + 160 + quarter % 2 * 320));
        const auto [y, u, v] = tints.at(quarter);
        if (std::max({std::abs(pair[0] - y), std::abs(pair[1] - u), std::abs(pair[3] - v)}) > 2)
            return false;
    }
    return yuyv.size() == size_t{640} * 480 * 2;
}

struct CutoutRig : PluggedKinect {
    CutoutRig() {
        camera = cameraBeforeRedWall();
        plugIn();
        rig.stream("kinect0", "ir");
    }

    void set(const TypedSettings& changes) { REQUIRE(rig.set("kinect0", changes) == ""); }
    MemoryNode& readOnGreen() {
        set({{"cutout", "true"}, {"cutout-background", "green"}});
        return rig.read("kinect0-cutout");
    }
    void setLayer(const std::string& name, ByteVector data) {
        rig.request("kinect0", "cutout-" + name, {{"data", nlohmann::json::binary(std::move(data))}});
    }

    bool comesToShow(const std::array<Tint, 4>& tints) {
        return eventually([&] { return hasQuarters(rig.video().node("kinect0-cutout").nextFrame(), tints); });
    }
    bool comesToSay(const std::string& words) {
        return eventually([&] {
            return rig.stream("kinect0", "cutout").notice.find(words) != std::string::npos &&
                   rig.video().node("kinect0-cutout").showsPlaceholder();
        });
    }
};

constexpr std::array kCornerOnGreen{kRedTint, kGreenTint, kGreenTint, kGreenTint};

} // namespace

TEST_CASE_METHOD(CutoutRig,
                 "the cutout exists once it is turned on, and runs both sensors while it is read") {
    CHECK(rig.unit("kinect0").findOutput("cutout") == nullptr);
    set({{"cutout", "true"}});
    CHECK(rig.stream("kinect0", "cutout").format == "YUYV 640x480");
    CHECK_FALSE(camera->projectorOn());

    MemoryNode& cutout = readOnGreen();
    CHECK(hasQuarters(cutout.nextFrame(), kCornerOnGreen));
    CHECK(rig.stream("kinect0", "color").frames + rig.stream("kinect0", "depth").frames == 0);
    set({{"cutout-depth", "4000"}});
    CHECK(comesToShow({kRedTint, kRedTint, kRedTint, kRedTint}));

    SECTION("until its reader leaves") {
        cutout.setReaders(0);
    }
    SECTION("until it is turned off") {
        set({{"cutout", "false"}});
        CHECK(comesToSay("the setting cutout is off"));
    }
    CHECK(eventually([&] { return !camera->projectorOn() && camera->cameraRegister(kVideoRegister) == 0; }));
}

TEST_CASE_METHOD(CutoutRig, "the cutout leaves the other nodes as they are, in every mode and turned") {
    set({{"depth-values", "raw"}});
    const MemoryNode& cutout = readOnGreen();
    MemoryNode& colour = rig.read("kinect0-color");
    CHECK(samples16(rig.read("kinect0-depth").nextFrame()).front() == 700);
    CHECK(hasQuarters(colour.nextFrame(), {kRedTint, kRedTint, kRedTint, kRedTint}));
    CHECK(hasQuarters(cutout.nextFrame(), kCornerOnGreen));

    colour.setReaders(0);
    REQUIRE(eventually([&] { return rig.stream("kinect0", "color").readers == 0U; }));
    set({{"color-mode", GENERATE("uyvy", "bayer-1280x1024")}, {"rotate", "180"}});
    CHECK(comesToShow({kGreenTint, kGreenTint, kGreenTint, kRedTint}));
    CHECK(lastError().empty());
}

TEST_CASE_METHOD(CutoutRig, "without depth the cutout says why, and never shows the room") {
    camera->setFaults({.silentDepth = true});
    const MemoryNode& cutout = readOnGreen();
    CHECK(comesToSay("waiting for depth"));
    CHECK(cutout.frames() == 0);
    camera->setFaults({});
    CHECK(hasQuarters(cutout.nextFrame(), kCornerOnGreen));

    set({{"projector", "off"}});
    CHECK(comesToSay("the projector is set to off"));
    set({{"projector", "auto"}});
    CHECK(hasQuarters(cutout.nextFrame(), kCornerOnGreen));

    camera->setFaults({.silentDepth = true});
    CHECK(comesToSay("waiting for depth"));
}

TEST_CASE_METHOD(CutoutRig, "the cutout takes turns with infrared") {
    MemoryNode& infrared = rig.read("kinect0-ir");
    infrared.nextFrame();
    const MemoryNode& cutout = readOnGreen();
    CHECK(comesToSay("until ir is closed"));
    infrared.setReaders(0);
    CHECK(hasQuarters(cutout.nextFrame(), kCornerOnGreen));
}

TEST_CASE_METHOD(CutoutRig, "the cutout's picture and mask outlast a replug, and a damaged one is named") {
    ByteVector blue;
    for (size_t pair = 0; pair < sim::kKinectPixels / 2; ++pair)
        ByteWriter{blue}.u8(kBlueTint[0]).u8(kBlueTint[1]).u8(kBlueTint[0]).u8(kBlueTint[2]);
    ByteVector lowerHalf(sim::kKinectPixels / 2, 0);
    lowerHalf.resize(sim::kKinectPixels, UINT8_MAX);
    const auto replug = [&] {
        plug.reset();
        REQUIRE(comesToSay("unplugged"));
        plugIn();
    };
    const auto lacksPicture = [&] { return rig.unit("kinect0").details().contains("cutout_picture"); };

    readOnGreen();
    set({{"cutout-background", "picture"}});
    CHECK(lacksPicture());
    setLayer("picture", blue);
    setLayer("mask", lowerHalf);
    CHECK_FALSE(lacksPicture());
    CHECK_THROWS_WITH(setLayer("picture", lowerHalf), mentions("has 614400 bytes, not 307200"));
    CHECK(comesToShow({kRedTint, kBlueTint, kRedTint, kRedTint}));
    replug();
    CHECK(comesToShow({kRedTint, kBlueTint, kRedTint, kRedTint}));
    setLayer("mask", {});
    CHECK(comesToShow({kRedTint, kBlueTint, kBlueTint, kBlueTint}));

    std::filesystem::resize_file(rig.firmwareFolder().parent_path() / "cutout/kinect0.picture", 1000);
    replug();
    CHECK(eventually(lacksPicture));
    CHECK_THAT(lastError(), mentions("kinect0.picture is damaged"));
}

} // namespace pb::test
