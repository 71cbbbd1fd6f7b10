#include "base/png.hpp"
#include "decoders/image/cutout.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/vector_code.hpp"
#include "tests/unit/image/cutout_scenes.hpp"

#include <cstdlib>

namespace pb::test {
namespace {

/// With $PLUGBRIDGE_PICTURES set to a folder, leaves the picture there for a person to look at.
void showCutout(const std::string& name, Bytes yuyv) {
    if (const char* folder = std::getenv("PLUGBRIDGE_PICTURES")) // NOLINT(concurrency-mt-unsafe)
        replaceFile(Path{folder} / (name + ".png"), encodePng(Cutout::kFormat, yuyv));
}

/// One stream of shots through a cutout.
struct Cutter {
    Cutout cutout;
    ByteVector green = greenScreen();
    Cutout::Options options{.depthMm = 1500, .background = green};
    Bytes picture;

    Sides cut(const Shot& shot) {
        picture = cutout.apply(shot.yuyv, shot.millimetres, options);
        return keptBy(cutout);
    }
};

constexpr Patch kTorso{200, 280, 440, 480};
constexpr Patch kHead{260, 120, 380, 280};
constexpr cutout::Colour kWall{170, 120, 130};
constexpr cutout::Colour kShirt{70, 170, 110};
constexpr cutout::Colour kSkin{135, 108, 155};

Shot emptyRoom() {
    return Shot{}.paint(kWholePicture, kWall).place(kWholePicture, 3000);
}

Shot sitter() {
    return emptyRoom().paint(kTorso, kShirt).place(kTorso, 1000).paint(kHead, kSkin).place(kHead, 950);
}

/// Corners are rounded by a pixel.
constexpr size_t kCorners = 12;

} // namespace

TEST_CASE("the cutout of the model's room is right at 99% of the pixels") {
    const auto [depth, time] = GENERATE(std::pair{1500, 0ms}, std::pair{2000, 0ms}, std::pair{2900, 700ms});
    const Sides truth = nearInRoom(time, depth);
    REQUIRE(countOf(truth) > cutout::kPixels / 50);
    std::mt19937 random{1};
    Cutter cutter;
    cutter.options.depthMm = static_cast<uint16_t>(depth);
    const size_t wrong = differences(cutter.cut(RoomCamera{time}.shoot(Noise::None, random)), truth);
    showCutout("room-" + std::to_string(depth), cutter.picture);
    CAPTURE(depth);
    CHECK(wrong < cutout::kPixels / 100);
}

TEST_CASE("in a still, noisy room under 0.1% of the cutout's pixels change side between frames") {
    const int depth = GENERATE(1500, 2000, 2900);
    const RoomCamera camera{700ms};
    std::mt19937 random{2};
    Cutter cutter;
    cutter.options.depthMm = static_cast<uint16_t>(depth);
    Sides last = cutter.cut(camera.shoot(Noise::Real, random));
    size_t mostChanged = 0;
    for (int frame = 1; frame < 12; ++frame) {
        const Sides now = cutter.cut(camera.shoot(Noise::Real, random));
        mostChanged = std::max(mostChanged, differences(now, last));
        last = now;
    }
    showCutout("noisy-" + std::to_string(depth), cutter.picture);
    CAPTURE(depth);
    CHECK(mostChanged < cutout::kPixels / 1000);
    CHECK(differences(last, nearInRoom(700ms, depth)) < cutout::kPixels / 100);
}

TEST_CASE("the cutout's edges follow the colour picture where depth misses them") {
    const int miss = GENERATE(-3, 3);
    Shot shot = emptyRoom().paint(kHead, kSkin);
    shot.place({kHead.left + miss, kHead.top - miss, kHead.right + miss, kHead.bottom - miss}, 950);
    CHECK(differences(Cutter{}.cut(shot), sidesOf({kHead})) < 3 * kCorners);
}

TEST_CASE("the cutout replaces the projector's shadow, and keeps holes in what is near") {
    Shot shot = sitter();
    shot.place({kHead.left - 18, kHead.top, kHead.left, kHead.bottom}, 0);
    shot.place({kTorso.left - 17, kTorso.top, kTorso.left, kTorso.bottom}, 0);
    shot.place({275, 170, 365, 190}, 0); // Spectacles.
    shot.place({250, 330, 390, 480}, 0); // A black print on the shirt.
    shot.place({480, 100, 560, 250}, 0); // A window.
    Cutter cutter;
    const Sides kept = cutter.cut(shot);
    showCutout("holes", cutter.picture);
    CHECK(differences(kept, sidesOf({kHead, kTorso})) < 64);
}

TEST_CASE("the cutout keeps what reaches past the depth camera's view") {
    constexpr Patch kArm{400, 200, 640, 264};
    Shot shot = emptyRoom().paint(kArm, kSkin).place(kArm, 900);
    shot.place({596, 0, 640, 480}, 0).place({0, 0, 640, 30}, 0);
    CHECK(differences(Cutter{}.cut(shot), sidesOf({kArm})) < kCorners);
}

TEST_CASE("rows of depth that are lost do not cut through the cutout") {
    Cutter cutter;
    const Sides before = cutter.cut(sitter());
    CHECK(differences(cutter.cut(sitter().place({0, 150, 640, 250}, 0)), before) == 0);
}

TEST_CASE("the cutout keeps a face that comes too near, and lets go of its place afterwards") {
    constexpr Patch kFace{200, 64, 440, 360};
    constexpr Patch kShoulders{120, 360, 520, 480};
    constexpr Patch kShadow{152, 64, 200, 360};
    Cutter cutter;
    const auto hold = [&](const Shot& shot) {
        for (int frame = 0; frame < 8; ++frame)
            cutter.cut(shot);
        return cutter.cut(shot);
    };
    Shot leaning =
        emptyRoom().paint(kShoulders, kShirt).place(kShoulders, 560).paint(kFace, kSkin).place(kFace, 0);

    SECTION("when it is there from the start") {
        CHECK(differences(hold(leaning), sidesOf({kFace, kShoulders})) < kCorners);
    }
    SECTION("when it leans in, with its shadow") {
        hold(sitter());
        CHECK(differences(hold(leaning.place(kShadow, 0)), sidesOf({kFace, kShoulders})) < kCorners);
        CHECK(differences(hold(leaning.place(kShoulders, 0)), sidesOf({kFace, kShoulders})) < kCorners);
    }
    CHECK(countOf(hold(emptyRoom().place({480, 100, 560, 250}, 0))) == 0);
}

TEST_CASE("the cutout follows a movement in the frame that shows it") {
    constexpr Patch kMoved{kHead.left + 6, kHead.top, kHead.right + 6, kHead.bottom};
    Cutter cutter;
    for (int frame = 0; frame < 3; ++frame)
        cutter.cut(emptyRoom().paint(kHead, kSkin).place(kHead, 950));
    CHECK(differences(cutter.cut(emptyRoom().paint(kMoved, kSkin).place(kMoved, 950)), sidesOf({kMoved})) <
          kCorners);
}

TEST_CASE("the cutout's mask keeps its pixels at any distance") {
    constexpr Patch kMicrophone{500, 300, 530, 480};
    const Sides mask = sidesOf({kMicrophone});
    Cutter cutter;
    cutter.options.alwaysKept = mask;
    CHECK(differences(cutter.cut(sitter()), sidesOf({kHead, kTorso, kMicrophone})) < kCorners);
}

TEST_CASE("the cutout leaves what is near as it is, over green or a blur that holds none of it") {
    Shot shot = sitter();
    for (int x = 0; x < 120; x += 8)
        shot.paint({x, 0, x + 4, 480}, {100, kWall.u, kWall.v});
    Cutter cutter;
    const auto pairAt = [&](size_t x, size_t y) {
        const Bytes pair = cutter.picture.subspan(2 * (y * cutout::kWidth + x), 4);
        return ByteVector{pair.begin(), pair.end()};
    };
    cutter.cut(shot);
    CHECK(pairAt(320, 479) == ByteVector{kShirt.y, kShirt.u, kShirt.y, kShirt.v});
    CHECK(largestDifference(pairAt(0, 0), {145, 54, 145, 34}) <= 1); // BT.601's green.

    cutter.options.background = {};
    cutter.cut(shot);
    CHECK(pairAt(320, 200) == ByteVector{kSkin.y, kSkin.u, kSkin.y, kSkin.v});
    CHECK(largestDifference(pairAt(48, 200), {135, kWall.u, 135, kWall.v}) <= 1);
    CHECK(largestDifference(pairAt(kTorso.right + 2, 400), {kWall.y, kWall.u, kWall.y, kWall.v}) <= 1);
}

TEST_CASE("the cutout is the same on every instruction set, and stays within its frames") {
    std::mt19937 random{3};
    const std::array shots{RoomCamera{0ms}.shoot(Noise::Real, random), sitter()};
    ByteVector first;
    forEachVectorTarget([&] {
        Cutout cutout;
        Bytes picture;
        for (const Fence fence : {Fence::Before, Fence::After}) {
            const Shot& shot = shots.at(fence == Fence::Before ? 1 : 0);
            const Fenced yuyv{shot.yuyv, fence};
            const Fenced millimetres{shot.millimetres, fence};
            picture = cutout.apply(yuyv.span(), millimetres.span(), {.depthMm = 2900});
        }
        if (first.empty())
            first.assign(picture.begin(), picture.end());
        CHECK(std::ranges::equal(picture, first));
    });
    CHECK_THROWS(Cutout{}.apply(Bytes{shots[0].yuyv}.first(100), shots[0].millimetres, {}));
}

TEST_CASE("the cutout of a real pair of frames agrees with libfreenect's registered depth") {
    const auto colour = recording("kinect/colour_640x480_block2.ppm");
    const auto depth = recording("kinect/derived_block2_registered_mm_unitA_u16le.raw");
    if (!colour || !depth)
        return;
    const Shot shot{yuyvOfRgb(Bytes{*colour}.last(3 * cutout::kPixels)), samples16(*depth)};
    Cutter cutter;
    cutter.options.depthMm = 750;
    const Sides kept = cutter.cut(shot);
    showCutout("block2-green", cutter.picture);
    size_t contrary = 0;
    for (size_t pixel = 0; pixel < kept.size(); ++pixel) {
        const uint16_t distance = shot.millimetres[pixel];
        contrary += distance != 0 && (distance <= cutter.options.depthMm) != (kept[pixel] != 0) ? 1 : 0;
    }
    CHECK(countOf(kept) > cutout::kPixels / 20);
    CHECK(contrary < cutout::kPixels / 100);
    cutter.options.background = {};
    cutter.cut(shot);
    showCutout("block2-blur", cutter.picture);
}

} // namespace pb::test
