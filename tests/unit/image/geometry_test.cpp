#include "decoders/image/point_cloud.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <cmath>

namespace pb::test {
namespace {

constexpr Intrinsics kWideLens{640, 480, 400, 410, 322, 236, {-0.3, 0.1, 0.002, -0.003, -0.01}};

/// Three pixels in a row, whose rays at z = 1 have x = -0.75, 0 and 0.75.
constexpr Intrinsics kTinyLens{3, 1, 1 / 0.75, 1 / 0.75, 1, 0};

bool near(const Point2& pixel, const Point2& expected) {
    return std::hypot(pixel.x - expected.x, pixel.y - expected.y) < 1e-4;
}

} // namespace

TEST_CASE("a lens distorts by Brown-Conrady, and its rays undo that out to the corners") {
    CHECK(near(kWideLens.project({1, -0.7, 2}), {500.99475, 107.55599}));
    CHECK(near(kWideLens.mirrored().project({-1, -0.7, 2}), {639 - 500.99475, 107.55599}));
    for (const Point2 pixel : {Point2{0, 0}, {639, 0}, {0, 479}, {639, 479}, {322, 236}})
        CHECK(near(kWideLens.project(kWideLens.ray(pixel).value()), pixel));

    const Intrinsics folding{640, 480, 300, 300, 320, 240, {.k1 = -0.5}};
    CHECK_FALSE(folding.ray({0, 0}));
}

TEST_CASE("a lens is found again from what it shows") {
    const Intrinsics lens{640, 480, 520, 520, 310, 250, {.k1 = 0.05, .p1 = -0.003, .p2 = 0.004}};
    std::vector<Sighting> sightings;
    for (const double x : {-0.5, -0.1, 0.2, 0.6}) {
        for (const double y : {-0.4, 0.0, 0.3})
            sightings.push_back({{x, y}, lens.project({x, y, 1})});
    }
    const Intrinsics fitted = fitIntrinsics(640, 480, sightings);
    CHECK(near({fitted.cx, fitted.cy}, {310, 250}));
    CHECK(near(fitted.project({0.7, -0.45, 1}), lens.project({0.7, -0.45, 1})));
}

TEST_CASE("a point cloud has a point in metres for each reading, coloured from the other lens") {
    const Image depth{{PixelFormat::Y16, 3, 1}, hex("e803 0000 e803")};
    const Image colour{{PixelFormat::Rgb24, 3, 1}, hex("010203 040506 070809")};
    const Point3 onePixelRight{.x = 750};

    const auto points =
        makePointCloud({depth, kTinyLens}, DepthMeasure::AlongAxis, {colour, kTinyLens, onePixelRight});
    REQUIRE(points.size() == 2);
    CHECK(points[0].metres == std::array{-0.75F, 0.F, 1.F});
    CHECK(points[0].rgb == std::array<uint8_t, 3>{128, 128, 128});
    CHECK(points[1].rgb == std::array<uint8_t, 3>{4, 5, 6});

    const ByteVector file = encodePly(points);
    CHECK_THAT(std::string{asText(file)}, mentions("element vertex 2\n"));
    CHECK(asText(file).ends_with(asText(hex("0000403f 00000000 0000803f 040506"))));
}

TEST_CASE("a range is measured along the ray, and 16-bit grey colours its points") {
    const Image range{{PixelFormat::Y16, 3, 1}, hex("e803 e803 e803")};
    const Image amplitude{{PixelFormat::Y16, 3, 1}, hex("0000 6400 f401")};
    const auto points = makePointCloud({range, kTinyLens}, DepthMeasure::AlongRay, {amplitude, kTinyLens});
    REQUIRE(points.size() == 3);
    CHECK(points[2].metres == std::array{0.6F, 0.F, 0.8F});
    CHECK(points[1].rgb == std::array<uint8_t, 3>{51, 51, 51});
    CHECK(points[2].rgb == std::array<uint8_t, 3>{255, 255, 255});
}

} // namespace pb::test
