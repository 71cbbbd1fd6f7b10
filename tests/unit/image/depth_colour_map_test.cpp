#include "decoders/image/depth_colour_map.hpp"
#include "tests/support/vector_code.hpp"

using namespace pb;
using namespace pb::test;

namespace {

ByteVector paint(const DepthColourMap& map, const std::vector<uint16_t>& millimetres) {
    const Fenced yuyv{ByteVector(millimetres.size() * 2), Fence::After};
    map.paint(Fenced{millimetres, Fence::After}.span(), yuyv.span());
    return yuyv.copy();
}

} // namespace

TEST_CASE("the depth view is black without a reading, yellow when near and blue when far") {
    const DepthColourMap map{500, 5000};
    CHECK(paint(map, {0, 0}) == ByteVector{16, 128, 16, 128});
    // BT.601 of plasma's ends, #f0f921 and #0d0887.
    CHECK(largestDifference(paint(map, {500, 500}), {206, 34, 206, 139}) <= 2);
    CHECK(largestDifference(paint(map, {5000, 5000}), {37, 183, 37, 121}) <= 2);
    CHECK(paint(map, {1, 499}) == paint(map, {500, 500}));
    CHECK(paint(map, {5001, 65535}) == paint(map, {5000, 5000}));
}

TEST_CASE("the depth view darkens steadily with distance") {
    const DepthColourMap map{500, 5000};
    for (uint16_t distance = 500; distance < 5000; distance += distance / 10) {
        const ByteVector pair = paint(map, {distance, static_cast<uint16_t>(distance + distance / 10)});
        CHECK(pair[0] > pair[2]);
    }
}

TEST_CASE("the depth view gives each doubling of distance the same share of its colours") {
    // BT.601 of plasma's middle, #cc4778.
    CHECK(largestDifference(paint(DepthColourMap{1000, 4000}, {2000, 2000}), {116, 130, 116, 183}) <= 2);
}

TEST_CASE("neighbours in the depth view keep their luma and share their chroma") {
    const DepthColourMap map{0, 65535};
    const ByteVector far = paint(map, {65535, 65535});
    const auto withGrey = [](uint8_t chroma) { return static_cast<uint8_t>((chroma + 128) / 2); };
    CHECK(paint(map, {0, 65535}) == ByteVector{16, withGrey(far[1]), far[2], withGrey(far[3])});
}

TEST_CASE("the depth view needs a range") {
    CHECK_THROWS_WITH(DepthColourMap(800, 800), mentions("near end below its far end"));
}
