#include "decoders/image/depth_filters.hpp"
#include "tests/support/vector_code.hpp"

#include <cmath>

namespace pb::test {
namespace {

// Odd sizes, so that no row is a whole number of vectors.
constexpr int kWidth = 67;
constexpr int kHeight = 45;
constexpr int kWall = 3000;
constexpr int kBox = 1000;

struct Picture {
    explicit Picture(uint16_t value) : pixels(size_t{kWidth} * kHeight, value) {}
    explicit Picture(std::span<const uint16_t> values) : pixels{values.begin(), values.end()} {}

    uint16_t& at(int x, int y) { return pixels.at(y * kWidth + x); }
    void fill(int left, int top, int right, int bottom, uint16_t value) {
        for (int y = top; y <= bottom; ++y)
            std::fill(&at(left, y), &at(right, y) + 1, value);
    }
    int count(uint16_t value) const { return static_cast<int>(std::ranges::count(pixels, value)); }

    std::vector<uint16_t> pixels;
};

/// A box in front of a wall with a hole in it, and a wire from top to bottom of the picture.
Picture room() {
    Picture picture{kWall};
    picture.fill(10, 10, 29, 29, kBox);
    picture.fill(40, 30, 45, 35, 0);
    picture.fill(55, 0, 55, kHeight - 1, kBox);
    picture.fill(55, 0, 56, 0, kBox);
    picture.fill(55, kHeight - 1, 56, kHeight - 1, kBox);
    return picture;
}

/// Steps of 2% a pixel: a floor seen at 83 degrees.
Picture steepFloor() {
    Picture picture{0};
    for (int y = 0; y < kHeight; ++y)
        picture.fill(0, y, kWidth - 1, y, static_cast<uint16_t>(1000 * std::pow(1.02, y)));
    return picture;
}

Picture withNoise(Picture picture, std::mt19937& random) {
    for (uint16_t& pixel : picture.pixels)
        pixel = pixel == 0 ? 0 : pixel + random() % 25 - 12;
    return picture;
}

/// Checks that all instruction sets agree.
Picture filtered(const DepthFilterChoice& choice, const Picture& depth,
                 std::span<const uint16_t> amplitude = {}) {
    std::vector<Picture> results;
    forEachVectorTarget([&] {
        DepthFilters filters{kWidth, kHeight};
        results.emplace_back(filters.apply(choice, depth.pixels, amplitude));
        CHECK((results.back().pixels == results.front().pixels));
    });
    return results.front();
}

int differing(const Picture& one, const Picture& other) {
    int count = 0;
    for (size_t pixel = 0; pixel < one.pixels.size(); ++pixel)
        count += one.pixels[pixel] != other.pixels[pixel] ? 1 : 0;
    return count;
}

double rmsError(const Picture& picture, const Picture& truth) {
    double sum = 0;
    for (size_t pixel = 0; pixel < truth.pixels.size(); ++pixel)
        sum += std::pow(picture.pixels[pixel] - truth.pixels[pixel], 2);
    return std::sqrt(sum / static_cast<double>(truth.pixels.size()));
}

void checkKeepsCleanPictures(const DepthFilterChoice& choice) {
    CHECK(differing(filtered(choice, room()), room()) == 0);
    CHECK(differing(filtered(choice, steepFloor()), steepFloor()) == 0);
}

} // namespace

TEST_CASE("with no filter on, the picture is not even copied") {
    const Picture depth = room();
    DepthFilters filters{kWidth, kHeight};
    CHECK(filters.apply({}, depth.pixels).data() == depth.pixels.data());
    CHECK_THROWS(filters.apply({.median = true}, std::span{depth.pixels}.first(10)));
}

TEST_CASE("the range filter keeps its limits and drops what is beyond them") {
    Picture depth{0};
    std::ranges::copy(std::array{499, 500, 1200, 2000, 2001, 65535}, depth.pixels.begin());
    Picture result = filtered({.nearestMm = 500, .farthestMm = 2000}, depth);
    result.pixels.resize(6);
    CHECK(result.pixels == std::vector<uint16_t>{0, 500, 1200, 2000, 0, 0});
}

TEST_CASE("the amplitude threshold drops faint pixels only") {
    Picture amplitude{20};
    amplitude.fill(0, 0, 4, 4, 19);
    amplitude.fill(5, 0, 9, 4, 40'000);
    Picture expected = room();
    expected.fill(0, 0, 4, 4, 0);
    CHECK(differing(filtered({.leastAmplitude = 20}, room(), amplitude.pixels), expected) == 0);
    CHECK(differing(filtered({.leastAmplitude = 20}, room()), room()) == 0);
}

TEST_CASE("the scattering filter drops faint pixels only while something bright is in view") {
    Picture amplitude{300};
    amplitude.fill(0, 0, 4, 4, 40);
    CHECK(differing(filtered({.scatteringPercent = 10}, room(), amplitude.pixels), room()) == 0);

    amplitude.fill(10, 10, 29, 29, 4000);
    Picture expected = room();
    expected.fill(0, 0, 4, 4, 0);
    CHECK(differing(filtered({.scatteringPercent = 10}, room(), amplitude.pixels), expected) == 0);
}

TEST_CASE("the dead pixel filter fills lone holes in a surface, and none at an edge or beside another") {
    Picture expected = room();
    expected.at(10, 20) = 0;
    expected.at(30, 20) = 0;
    expected.fill(3, 40, 4, 40, 0);
    expected.at(0, 5) = 0;
    Picture depth = expected;
    for (const int x : {2, 15, 20, 35, 50, 65})
        depth.at(x, 17) = 0;
    CHECK(differing(filtered({.deadPixel = true}, depth), expected) == 0);
    checkKeepsCleanPictures({.deadPixel = true});
}

TEST_CASE("the median removes spikes and a third of the noise, and keeps corners, wires and holes") {
    Picture spiky = room();
    spiky.at(5, 5) = 6000;
    spiky.at(20, 20) = 200;
    CHECK(differing(filtered({.median = true}, spiky), room()) == 0);
    checkKeepsCleanPictures({.median = true});

    std::mt19937 random{1};
    const Picture noisy = withNoise(room(), random);
    const Picture calm = filtered({.median = true}, noisy);
    CHECK(rmsError(calm, room()) < 0.65 * rmsError(noisy, room()));
    CHECK(largestDifference(calm.pixels, room().pixels) <= 12);
}

TEST_CASE("the median is that of all nine pixels") {
    std::mt19937 random{2};
    Picture noisy = withNoise(Picture{kWall}, random);
    Picture expected = filtered({.median = true}, noisy);
    const Picture result = expected;
    for (int y = 1; y < kHeight - 1; ++y) {
        for (int x = 1; x < kWidth - 1; ++x) {
            std::array<uint16_t, 9> window{};
            for (int place = 0; place < 9; ++place)
                window[place] = noisy.at(x - 1 + place % 3, y - 1 + place / 3);
            std::ranges::sort(window);
            expected.at(x, y) = window[4];
        }
    }
    CHECK(differing(result, expected) == 0);
}

TEST_CASE("the outlier filter drops specks of one or two pixels, and keeps wires and slopes") {
    Picture depth = room();
    Picture expected = room();
    for (const auto& [x, y] : {std::pair{0, 0}, {5, 5}, {20, 20}, {21, 20}, {42, 32}, {66, 44}}) {
        depth.at(x, y) = 2000;
        expected.at(x, y) = 0;
    }
    CHECK(differing(filtered({.outlier = true}, depth), expected) == 0);
    checkKeepsCleanPictures({.outlier = true});
}

TEST_CASE("the flying pixel filter drops what hangs along an edge, and keeps both its sides") {
    Picture depth = room();
    Picture expected = room();
    const auto fly = [&](int left, int top, int right, int bottom, uint16_t value) {
        depth.fill(left, top, right, bottom, value);
        expected.fill(left, top, right, bottom, 0);
    };
    fly(30, 10, 30, 29, 2000);
    fly(12, 9, 27, 9, 1500); // Two rows of them.
    fly(12, 8, 27, 8, 2500);
    fly(9, 12, 9, 27, 0); // And a column behind a missing one.
    fly(8, 12, 8, 27, 1800);
    CHECK(differing(filtered({.flyingPixel = true}, depth), expected) == 0);
    checkKeepsCleanPictures({.flyingPixel = true});

    // The threshold says what is an edge.
    Picture steep = steepFloor();
    CHECK(filtered({.flyingPixel = true, .edgePercent = 1}, steep).count(0) > kWidth * kHeight / 2);
}

TEST_CASE("the temporal filter halves the noise, and leaves no trail") {
    forEachVectorTarget([] {
        std::mt19937 random{3};
        DepthFilters filters{kWidth, kHeight};
        const auto feed = [&](const Picture& depth) {
            return Picture{filters.apply({.temporal = true}, depth.pixels)};
        };
        for (int frame = 0; frame < 12; ++frame)
            feed(withNoise(room(), random));
        const Picture noisy = withNoise(room(), random);
        CHECK(rmsError(feed(noisy), room()) < 0.5 * rmsError(noisy, room()));

        for (int frame = 0; frame < 12; ++frame)
            feed(room());
        Picture moved{kWall};
        moved.fill(15, 15, 34, 34, kBox);
        moved.fill(0, 0, 5, 5, 0);
        CHECK(differing(feed(moved), moved) == 0);

        filters.forget();
        CHECK(feed(Picture{kWall + 40}).count(kWall + 40) == kWidth * kHeight);
    });
}

TEST_CASE("all filters together invent no depth between two surfaces or from nothing") {
    const DepthFilterChoice all{
        .deadPixel = true, .median = true, .outlier = true, .flyingPixel = true, .temporal = true};
    forEachVectorTarget([&] {
        std::mt19937 random{4};
        DepthFilters filters{kWidth, kHeight};
        for (int frame = 0; frame < 8; ++frame) {
            Picture depth{0};
            for (uint16_t& pixel : depth.pixels)
                pixel = std::array{0, 5, kBox, kWall, kWall, 65535}[random() % 6];
            const Picture result{filters.apply(all, depth.pixels)};
            CHECK(result.count(kWall) > 100);
            CHECK(result.count(0) + result.count(5) + result.count(kBox) + result.count(kWall) +
                      result.count(65535) ==
                  kWidth * kHeight);
        }
    });
}

} // namespace pb::test
